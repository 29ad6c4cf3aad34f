/**
 * Strida: the Python Array API standard, 2025.12, in TypeScript.
 *
 * @example
 * ```ts
 * const x = xp.linspace(0, 1, 5);
 * xp.sum(x.multiply(x)); // => 1.875
 * ```
 *
 * @module
 */

import * as xp from "./mod.ts";
import { belongTo } from "./src/array/ndarray.ts";

belongTo(xp);

export type { Creation, Numbers, Reduce } from "./src/api/options.ts";
export type { Device } from "./src/args/check.ts";
export type { AnyArray, Common, DTypeOf, Operand } from "./src/array/handle.ts";
export type { Index, Slice } from "./src/array/keys.ts";
export type { Nested } from "./src/array/lists.ts";
export { NDArray, type Out } from "./src/array/ndarray.ts";
export type { Promote } from "./src/dtype/promotion.ts";
export type { Complex, Item, Scalar } from "./src/dtype/scalar.ts";
export type { ComplexDType, DType, FloatDType, IntegerDType, Kind } from "./src/dtype/table.ts";
export type { Axes, Shape } from "./src/layout/shape.ts";

export * from "./src/api/constants.ts";
export * from "./src/api/creation.ts";
export * from "./src/api/grids.ts";
export * from "./src/api/data_types.ts";
export * from "./src/api/dlpack.ts";
export * from "./src/api/inspection.ts";

export * from "./src/api/arithmetic.ts";
export * from "./src/api/elementary.ts";
export * from "./src/api/logic.ts";
export * from "./src/api/statistics.ts";

export * from "./src/api/axes.ts";
export * from "./src/api/manipulation.ts";
export * from "./src/api/searching.ts";
export * from "./src/api/sets.ts";
export * from "./src/api/sorting.ts";
export * from "./src/api/products.ts";

/** Fourier transforms. */
export * as fft from "./src/api/fft.ts";
/** Linear algebra. */
export * as linalg from "./src/api/linalg.ts";

export * from "./src/api/calc.ts";
export * from "./src/api/einsum.ts";
export * from "./src/api/gufunc.ts";
export * from "./src/api/runtime.ts";
export * from "./src/api/scope.ts";

export { allclose, isclose, type Tolerance } from "./src/api/closeness.ts";
export * from "./src/api/counting.ts";
export * from "./src/api/covariance.ts";
export * from "./src/api/interp.ts";
export * from "./src/api/missing.ts";
export * from "./src/api/pad.ts";
export * from "./src/api/quantiles.ts";

/** Reading and writing .npy, .npz and CSV files. */
export * as io from "./src/api/io.ts";
/** Seeded random numbers. */
export * as random from "./src/api/random.ts";
/** Assertions on arrays. */
export * as testing from "./src/api/testing.ts";
