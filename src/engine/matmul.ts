/** The matrix product: its meaning, and the choice among the ways to compute it. */

import { promote } from "../dtype/promotion.ts";
import { checkCategory, type DType, isComplex } from "../dtype/table.ts";
import { convert, type Pair, type Value } from "../kernel/ir.ts";
import { conj } from "../kernel/math/complex_arithmetic.ts";
import { times } from "../kernel/ops/arithmetic.ts";
import { broadcastShapes } from "../layout/shape.ts";
import { blas } from "./backend.ts";
import { checkOut } from "./elementwise.ts";
import { bind, type Call } from "./gufunc.ts";
import { assign, copyOf } from "./map.ts";
import { multiplyByBlas, storingOf, suitsBlas, takesProduct } from "./matmul_blas.ts";
import { multiplyInBlocks, multiplyUnpacked } from "./matmul_script.ts";
import { multiplyByVectorCode } from "./matmul_vector.ts";
import { Statistic } from "./statistics.ts";
import { mayOverlap, scalarView, type View } from "./view.ts";

/** Up to this many multiplications, a TypeScript loop ends before a call of BLAS would. */
const MOST_TINY = 6 * 6 * 6;

/** Up to this many multiplications, packing matrices costs more than it saves. */
const MOST_UNPACKED = 64 * 64 * 64;

/** Whether a product is too small to be worth a call of BLAS. */
export function isTiny(m: number, k: number, n: number): boolean {
  return m * k * n <= MOST_TINY;
}

/** The dtype of a sum of products of the elements of `a` and `b`. */
export function productDType(fn: string, a: View, b: View): DType {
  const dtype = promote(fn, a.dtype, b.dtype);
  checkCategory(fn, dtype, "numeric");
  return dtype;
}

/** `a @ b`, in `out` or a new view. */
export function matmul(fn: string, a: View, b: View, out?: View): View {
  const dtype = productDType(fn, a, b), call = bind(fn, "(m?,k),(k,n?)->(m?,n?)", [a, b]);
  if (!out) return multiply(call, call.output(0, dtype));
  checkOut(fn, out, dtype, call.outputShape(0));
  const isApart = !mayOverlap(out, a) && !mayOverlap(out, b);
  return isApart ? multiply(call, out) : assign(fn, out, multiply(call, call.output(0, dtype)));
}

/** Fills `result`, which overlaps no input. */
function multiply(call: Call, result: View): View {
  const { fn, inputs: [a, b] } = call, c = call.withAbsentAxes(0, result), { dtype } = c;
  const last = c.ndim - 1, m = c.shape[last - 1], k = a.shape[last], n = c.shape[last];
  if (c.size === 0) return result;
  if (k === 0) return assign(fn, result, scalarView(fn, 0, dtype));
  // Native code has no bounds checks of its own.
  for (const { storage } of [a, b, c]) storage.check(fn);
  if (multiplyByVectorCode(call.count, a, b, c)) return result;

  const library = !isTiny(m, k, n) && suitsBlas(dtype, m, k, n) && blas();
  if (library) {
    if (!takesProduct(c)) return assign(fn, result, multiply(call, call.output(0, dtype)));
    const readable = (x: View) => x.dtype === dtype && storingOf(x) ? x : packed(call, x, dtype);
    multiplyByBlas(library, call, readable(a), readable(b), c);
  } else if (m * k * n <= MOST_UNPACKED) {
    const converted = (x: View) => x.dtype === dtype ? x : packed(call, x, dtype);
    multiplyUnpacked(call, converted(a), converted(b), c);
  } else if (m === 1 || n === 1) {
    sumOfProducts(fn, a.expand(last), b.moveAxis(last, last - 1).expand(last - 1), c);
  } else {
    for (let item = 0; item < call.count; item++) {
      multiplyInBlocks(fn, call.item(a, item), call.item(b, item), call.item(c, item));
    }
  }
  return result;
}

/** A copy of an input with dense matrices. A matrix that the stack repeats is copied only once. */
function packed({ fn, stack }: Call, input: View, dtype: DType): View {
  const { shape, strides } = input;
  const distinct = shape.map((length, axis) => axis < stack.length && !strides[axis] ? 1 : length);
  return copyOf(fn, input.with(distinct, strides), dtype).broadcast(shape);
}

const productSums = new Map<string, Statistic>();

/**
 * The sums of `a * b`, or of `conj(a) * b`, along the last axis. It takes one pass, and fills `out`,
 * which has the promoted dtype.
 */
export function sumOfProducts(fn: string, a: View, b: View, out: View, conjugates = false): View {
  const { dtype } = out, types = [a.dtype, b.dtype], key = `${types} ${conjugates}`;
  const isConjugate = conjugates && isComplex(a.dtype);
  let sum = productSums.get(key);
  if (!sum) {
    const product = (x: Value, y: Value) =>
      times(convert(isConjugate ? conj(x as Pair) : x, dtype), convert(y, dtype));
    productSums.set(key, sum = new Statistic("sum", types, product, dtype, dtype));
  }
  const shape = broadcastShapes(fn, [a.shape, b.shape]);
  return sum.run(fn, [a, b], { shape, axes: [shape.length - 1], keepdims: false, out });
}
