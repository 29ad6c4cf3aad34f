/** Rearranging the elements of arrays. */

import { checkFlag, checkOptions } from "../args/check.ts";
import { formatShape } from "../args/describe.ts";
import { type AnyArray, unwrap, unwrapAll } from "../array/handle.ts";
import { type NDArray, wrap } from "../array/ndarray.ts";
import type { DType } from "../dtype/table.ts";
import { join } from "../engine/join.ts";
import { copyOf, reshaped, reshapeInPlace } from "../engine/map.ts";
import {
  checkAxes,
  checkAxis,
  checkIntegers,
  checkLimits,
  type Shape,
  sizeOf,
} from "../layout/shape.ts";

/** `shape` with its -1, if it has one, replaced by the length that makes `size` elements. */
function completeShape(fn: string, shape: unknown, size: number): Shape {
  const lengths = checkIntegers(fn, "shape", shape, -1), free = lengths.indexOf(-1);
  const rest = sizeOf(lengths.filter((_, axis) => axis !== free));
  if (free === lengths.lastIndexOf(-1) && (free < 0 ? rest === size : size % rest === 0)) {
    return checkLimits(fn, free < 0 ? lengths : lengths.with(free, size / rest));
  }
  throw new RangeError(
    `${fn}: got shape ${formatShape(lengths)}; needs one of ${size} elements, with at most one -1`,
  );
}

/**
 * The elements, in row-major order, in another shape. One length may be -1, to be inferred. The
 * result is a view where strides allow, unless `copy` says otherwise.
 *
 * @example
 * ```ts
 * xp.reshape(xp.arange(6), [2, -1]); // => [[0, 1, 2], [3, 4, 5]]
 * ```
 */
export function reshape<D extends DType>(
  x: AnyArray<D>,
  shape: number | Shape,
  options?: { copy?: boolean | null },
): NDArray<D> {
  const fn = "reshape", view = unwrap(fn, x), target = completeShape(fn, shape, view.size);
  const copy = checkFlag(fn, "copy", checkOptions(fn, options, ["copy"]).copy, null);
  if (copy !== false) return wrap(reshaped(fn, copy ? copyOf(fn, view) : view, target));
  const shared = reshapeInPlace(view, target);
  if (shared) return wrap(shared);
  throw new RangeError(
    `${fn}: got copy: false, but this layout needs a copy to take shape ${formatShape(target)}`,
  );
}

/**
 * The view whose axis `i` is axis `axes[i]` of `x`.
 *
 * @example
 * ```ts
 * xp.permute_dims(xp.zeros([2, 3, 4]), [2, 0, 1]).shape; // => [4, 2, 3]
 * ```
 */
export function permute_dims<D extends DType>(x: AnyArray<D>, axes: readonly number[]): NDArray<D> {
  const fn = "permute_dims", view = unwrap(fn, x);
  const order = checkAxes(fn, checkIntegers(fn, "axes", axes), view.ndim);
  if (order.length === view.ndim) return wrap(view.permute(order));
  throw new RangeError(`${fn}: got the axes ${formatShape(order)}; needs all ${view.ndim} of them`);
}

/**
 * Arrays end to end along `axis`, 0 by default. With `axis: null` they are flattened first.
 *
 * @example
 * ```ts
 * xp.concat([xp.zeros(2), xp.ones(1)]); // => [0, 0, 1]
 * ```
 */
export function concat<D extends DType>(
  arrays: readonly AnyArray<D>[],
  options?: { axis?: number | null },
): NDArray<D> {
  const fn = "concat",
    views = unwrapAll(fn, arrays),
    { axis = 0 } = checkOptions(fn, options, ["axis"]);
  if (axis === null) return wrap(join(fn, views.map((view) => reshaped(fn, view, [view.size])), 0));
  return wrap(join(fn, views, checkAxis(fn, axis, views[0].ndim)));
}
