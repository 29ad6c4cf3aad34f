/** The shapes of elementwise functions. Each takes arrays or weak scalars, and `{ out }`. */

import type { Common, DTypeOf, Operand } from "../array/handle.ts";
import { type NDArray, operate, type Out } from "../array/ndarray.ts";
import type { Floating, RealOf } from "../dtype/promotion.ts";
import type { OperationName } from "../kernel/ops/table.ts";

/** Keeps the dtype of its operand. */
export type Unary = <X extends Operand>(x: X, options?: Out) => NDArray<DTypeOf<X>>;

/** Gives the dtype of its operand's real part. */
export type RealUnary = <X extends Operand>(x: X, options?: Out) => NDArray<RealOf<DTypeOf<X>>>;

/** Keeps a floating-point dtype, and turns any other into `float64`. */
export type FloatingUnary = <X extends Operand>(
  x: X,
  options?: Out,
) => NDArray<Floating<DTypeOf<X>>>;

/** Gives a bool for each element. */
export type Predicate = (x: Operand, options?: Out) => NDArray<"bool">;

/** Broadcasts two operands, and gives their promoted dtype. */
export type Binary = <A extends Operand, B extends Operand>(
  x1: A,
  x2: B,
  options?: Out,
) => NDArray<Common<A, B>>;

/** As {@link Binary}, but integers become `float64`. */
export type FloatingBinary = <A extends Operand, B extends Operand>(
  x1: A,
  x2: B,
  options?: Out,
) => NDArray<Floating<Common<A, B>>>;

/** Broadcasts two operands, and gives a bool for each pair. */
export type Comparison = (x1: Operand, x2: Operand, options?: Out) => NDArray<"bool">;

function named<F extends object>(name: string, fn: F): F {
  return Object.defineProperty(fn, "name", { value: name });
}

export function unary(name: OperationName): (x: Operand, options?: Out) => NDArray<never> {
  return named(name, (x, options) => operate(name, [x], options));
}

export function binary(
  name: OperationName,
): (x1: Operand, x2: Operand, options?: Out) => NDArray<never> {
  return named(name, (x1, x2, options) => operate(name, [x1, x2], options));
}
