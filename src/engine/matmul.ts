/** The matrix product. */

import { formatShape } from "../args/describe.ts";
import { promote } from "../dtype/promotion.ts";
import { checkCategory } from "../dtype/table.ts";
import { convert } from "../kernel/ir.ts";
import { times } from "../kernel/ops/arithmetic.ts";
import { broadcastShapes, checkLeastDimensions } from "../layout/shape.ts";
import { Statistic } from "./statistics.ts";
import type { View } from "./view.ts";

/** `a @ b`, in `out` or a new view. */
export function matmul(fn: string, a: View, b: View, out?: View): View {
  const dtype = promote(fn, a.dtype, b.dtype);
  checkCategory(fn, dtype, "numeric");
  for (const view of [a, b]) checkLeastDimensions(fn, view.shape, 1);
  const columns = b.ndim === 1 ? b : b.moveAxis(b.ndim - 1, b.ndim - 2);
  if (a.shape.at(-1) !== columns.shape.at(-1)) {
    throw new RangeError(
      `${fn}: got shapes ${formatShape(a.shape)} and ${
        formatShape(b.shape)
      }; needs equal inner lengths`,
    );
  }
  const left = b.ndim === 1 ? a : a.expand(a.ndim - 1);
  const right = a.ndim === 1 || b.ndim === 1 ? columns : columns.expand(b.ndim - 2);
  const shape = broadcastShapes(fn, [left.shape, right.shape]);
  return new Statistic(
    "sum",
    [a.dtype, b.dtype],
    (x, y) => times(convert(x, dtype), convert(y, dtype)),
    dtype,
    dtype,
  )
    .run(fn, [left, right], { shape, axes: [shape.length - 1], keepdims: false, out });
}
