/**
 * `log(exp(x) + exp(y))`, in float64. Where the exponentials sum to nearly 1 the usual formula
 * cancels, so there the sum less 1 is formed in double-double arithmetic.
 */

import { call, type Expr, rare, select } from "../ir.ts";
import { LN2_PARTS } from "./coefficients.ts";
import { exactSum, type Long } from "./float.ts";

/** What each emitter does in its own way. */
export interface Primitives {
  exp(x: Expr): Expr;
  exactProduct(a: Expr, b: Expr): Long;
  /** For a whole float64 `n`. */
  powerOfTwo(n: Expr): Expr;
}

/** 18!, the last factorial that a double holds. Taylor's series times it has exact coefficients. */
const FACTORIAL = 6402373705728000;
/** The series reaches 2 ** -106 with this many terms. Those past `LONG_TERMS` are below 2 ** -53. */
const [TERMS, LONG_TERMS] = [22, 13];

/** `exp(x)` as `power * (1 + growth / FACTORIAL)`. */
function longExp(x: Expr, { exactProduct, powerOfTwo }: Primitives): [power: Expr, growth: Long] {
  const n = x.mul(Math.LOG2E).round("rint");
  const [r, error] = exactSum(x.sub(n.mul(LN2_PARTS[0])), n.mul(-LN2_PARTS[1]));
  const coefficients = [FACTORIAL];
  for (let k = 1; k <= TERMS; k++) coefficients.push(coefficients[k - 1] / k);
  let head = x.like(0), tail = x.like(0);
  for (let k = TERMS; k > LONG_TERMS; k--) head = head.add(coefficients[k]).mul(r);
  for (let k = LONG_TERMS; k > 0; k--) {
    const sum = head.add(coefficients[k]), lost = head.sub(sum.sub(coefficients[k]));
    const product = exactProduct(sum, r);
    [head, tail] = [product[0], tail.add(lost).mul(r).add(product[1])];
  }
  const shift = error.sub(n.mul(LN2_PARTS[2]));
  return [powerOfTwo(n), [head, head.add(FACTORIAL).mul(shift).add(tail)]];
}

/** `exp(larger) + exp(smaller) - 1`, for a `larger` between -2 and 0. */
function excess(larger: Expr, smaller: Expr, primitives: Primitives): Expr {
  const [[a, aGrowth], [b, bGrowth]] = [larger, smaller].map((x) => longExp(x, primitives));
  const first = exactSum(a.sub(1).mul(FACTORIAL), aGrowth[0].mul(a));
  const second = exactSum(b.mul(FACTORIAL), bGrowth[0].mul(b));
  const tails = first[1].add(second[1]).add(aGrowth[1].mul(a).add(bGrowth[1].mul(b)));
  const [sum, error] = exactSum(first[0], second[0]);
  return sum.add(error.add(tails)).div(FACTORIAL);
}

export function logaddexp(x: Expr, y: Expr, primitives: Primitives): Expr {
  const [a, b] = [x.cast("float64"), y.cast("float64")];
  const larger = select(a.lt(b), b, a), smaller = select(a.lt(b), a, b);
  // Equal infinities have no difference, and an infinite one has no rounding error.
  const [gap, error] = exactSum(smaller, larger.neg());
  const ratio = primitives.exp(select(a.eq(b), 0, gap));
  const gain = call("log1p", ratio.add(ratio.mul(select(error.isNaN(), 0, error))));
  const sum = larger.add(gain),
    cancels = sum.abs().lt(gain.mul(x.type === "float32" ? 2 ** -24 : 0.75));
  const slow = (larger: Expr, smaller: Expr) => call("log1p", excess(larger, smaller, primitives));
  return rare(cancels, [larger, smaller], slow, sum).cast(x.type);
}
