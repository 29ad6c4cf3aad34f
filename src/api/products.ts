/** Products of vectors, matrices and tensors. */

import { type AnyArray, unwrap } from "../array/handle.ts";
import type { NDArray, Out } from "../array/ndarray.ts";
import type { Promote } from "../dtype/promotion.ts";
import type { DType } from "../dtype/table.ts";

/**
 * The matrix product. A vector counts as a row on the left and a column on the right, and leading
 * axes broadcast as stacks.
 *
 * @example
 * ```ts
 * xp.matmul(xp.asarray([[1, 2], [3, 4]]), xp.asarray([1, 1])); // => [3, 7]
 * ```
 */
export function matmul<A extends DType, B extends DType>(
  x1: AnyArray<A>,
  x2: AnyArray<B>,
  options?: Out,
): NDArray<Promote<A, B>> {
  unwrap("matmul", x1, "x1");
  return (x1 as NDArray<A>).matmul(x2, options);
}
