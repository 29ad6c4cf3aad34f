/** Joining views along an axis. */

import { formatShape } from "../args/describe.ts";
import { resultType } from "../dtype/promotion.ts";
import { sameShape } from "../layout/shape.ts";
import { assign } from "./map.ts";
import { blank, type View } from "./view.ts";

/** One or more views end to end along `axis`, in their promoted dtype. */
export function join(fn: string, views: readonly View[], axis: number): View {
  const { shape } = views[0], others = shape.toSpliced(axis, 1);
  let length = 0;
  for (const view of views) {
    if (view.ndim !== shape.length || !sameShape(view.shape.toSpliced(axis, 1), others)) {
      throw new RangeError(
        `${fn}: got shapes ${formatShape(shape)} and ${formatShape(view.shape)}; ` +
          `needs shapes that differ only along axis ${axis}`,
      );
    }
    length += view.shape[axis];
  }
  const joined = blank(
    fn,
    resultType(fn, views.map((view) => view.dtype)),
    shape.with(axis, length),
  );
  let start = 0;
  for (const view of views) {
    assign(fn, joined.slice(axis, start, view.shape[axis]), view);
    start += view.shape[axis];
  }
  return joined;
}
