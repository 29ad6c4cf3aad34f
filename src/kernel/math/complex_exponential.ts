/**
 * The complex exponential and the functions made of it, for float64 parts. Special cases are those
 * of the standard.
 */

import { call, choose, type Expr, type Pair, select } from "../ir.ts";
import { timesI, turned } from "./complex_arithmetic.ts";

/** Past this, `exp`, `sinh` and `cosh` are about to overflow. */
const LARGEST_EXPONENT = 709;
/** A step back from there that leaves `exp(-x)` negligible, and its exponential. */
const STEP = 680, EXP_STEP = 2.090488073610356e295;
/** Past this, `tanh` rounds to 1. */
const SATURATED = 22;

/**
 * Multiplies by `routine(x)`, overflowing only if the product does. Two steps back suffice, since
 * any larger `x` overflows with the least subnormal factor.
 */
function timesGrowth(routine: "exp" | "sinh" | "cosh", x: Expr): (factor: Expr) => Expr {
  const factors: Expr[] = [];
  for (let step = 0; step < 2; step++) {
    const isLarge = x.gt(LARGEST_EXPONENT);
    factors.push(select(isLarge, x.like(EXP_STEP), 1));
    x = select(isLarge, x.sub(STEP), x);
  }
  factors.push(call(routine, x));
  return (factor) => factors.reduce((product, next) => product.mul(next), factor);
}

function signOf(x: Expr): Expr {
  return x.like(1).copysign(x);
}

export function exp({ re: x, im: y }: Pair): Pair {
  const grow = timesGrowth("exp", x);
  const usual = { re: grow(call("cos", y)), im: select(y.eq(0), y, grow(call("sin", y))) };
  const limit = { re: x.max(0), im: select(x.gt(0), NaN, signOf(y).mul(0)) };
  return choose(x.isInfinite().and(y.isFinite().not()), limit, usual);
}

export function expm1(z: Pair): Pair {
  const { re, im } = exp(z), half = call("sin", z.im.mul(0.5));
  // cos y - 1 = -2 sin²(y/2), which does not cancel. Adding 0 makes a zero positive.
  const small = call("expm1", z.re).mul(call("cos", z.im)).sub(half.mul(half).mul(2)).add(0);
  return { re: select(z.re.abs().lt(1), small, re.sub(1)), im };
}

export function sinh({ re: x, im: y }: Pair): Pair {
  const ignoresAngle = x.eq(0).or(x.isInfinite()).and(y.isFinite().not());
  return {
    re: select(ignoresAngle, x, timesGrowth("sinh", x.abs())(call("cos", y)).mul(signOf(x))),
    im: select(y.eq(0), y, timesGrowth("cosh", x.abs())(call("sin", y))),
  };
}

export function cosh({ re: x, im: y }: Pair): Pair {
  const hasNoAngle = y.isFinite().not();
  const re = timesGrowth("cosh", x.abs())(call("cos", y));
  const im = timesGrowth("sinh", x.abs())(call("sin", y));
  return {
    re: select(x.isInfinite().and(hasNoAngle), Infinity, re),
    im: select(y.eq(0).or(x.eq(0).and(hasNoAngle)), signOf(y).mul(0), im).mul(signOf(x)),
  };
}

/** (sinh x cosh x + i sin y cos y) / (sinh² x + cos² y), in which nothing cancels. */
export function tanh({ re: x, im: y }: Pair): Pair {
  const sinhX = call("sinh", x), cosY = call("cos", y), twist = call("sin", y).mul(cosY);
  const norm = sinhX.mul(sinhX).add(cosY.mul(cosY));
  const usual = { re: sinhX.mul(sinhX.mul(sinhX).add(1).sqrt()).div(norm), im: twist.div(norm) };
  const decay = call("exp", x.abs().neg());
  const far = { re: signOf(x), im: twist.mul(4).mul(decay).mul(decay) };
  const limit = { re: signOf(x), im: signOf(y).mul(0) };
  const { re, im } = choose(
    x.isInfinite(),
    limit,
    choose(x.abs().gt(SATURATED).and(y.isFinite()), far, usual),
  );
  return { re: select(x.eq(0), x, re), im: select(y.eq(0), y, im) };
}

export function sin(z: Pair): Pair {
  return turned(sinh, z);
}

export function cos(z: Pair): Pair {
  return cosh(timesI(z));
}

export function tan(z: Pair): Pair {
  return turned(tanh, z);
}
