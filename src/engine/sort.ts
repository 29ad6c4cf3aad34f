/** Stable sorts along an axis. NaN goes last in both directions. */

import { takenAlong } from "./gather.ts";
import { copyOf, denseOf } from "./map.ts";
import { blank, type View } from "./view.ts";

/** The int64 indices that sort each lane of `x`. */
export function sortOrder(fn: string, x: View, axis: number, isDescending: boolean): View {
  const lanes = denseOf(fn, x.moveAxis(axis, x.ndim - 1)), values = lanes.slots();
  const result = blank(fn, "float64", lanes.shape), order = result.slots<"float64">();
  const length = x.shape[axis], sign = isDescending ? -1 : 1;
  for (let start = 0; start < order.length; start += length) {
    order.subarray(start, start + length).set(
      Array.from({ length }, (_, at) => at).sort((i, j) => {
        const a = values[start + i], b = values[start + j];
        return a < b ? -sign : a > b ? sign : +(a !== a) - +(b !== b);
      }),
    );
  }
  return copyOf(fn, result.moveAxis(x.ndim - 1, axis), "int64");
}

/** A copy of `x` with each lane sorted. */
export function sorted(fn: string, x: View, axis: number, isDescending: boolean): View {
  return takenAlong(fn, x, axis, sortOrder(fn, x, axis, isDescending));
}

/** The first `count` indices of each lane's {@link sortOrder}. */
export function firstInOrder(
  fn: string,
  x: View,
  axis: number,
  isDescending: boolean,
  count: number,
): View {
  return copyOf(fn, sortOrder(fn, x, axis, isDescending).slice(axis, 0, count));
}
