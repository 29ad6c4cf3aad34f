/** Binary search. */

import type { Scalar } from "../dtype/scalar.ts";
import type { Operation } from "../kernel/ops/operation.ts";
import { type OperandType, signature } from "../kernel/ops/operation.ts";
import { OPERATIONS } from "../kernel/ops/table.ts";
import { denseOf } from "./map.ts";
import { blank, scalarView, View } from "./view.ts";

/** Two operands in the dtypes in which `comparison` takes them: one dtype, or int64 and uint64. */
export function comparable(
  fn: string,
  comparison: Operation,
  ...operands: [View | Scalar, View | Scalar]
): View[] {
  const types = operands.map((one): OperandType => one instanceof View ? one.dtype : one);
  return signature(fn, comparison, types).map((dtype, at) => {
    const one = operands[at];
    if (!(one instanceof View)) return scalarView(fn, types[at] as Scalar, dtype);
    return one.dtype === dtype ? one : denseOf(fn, one, dtype);
  });
}

/** The int64 index at which each of `sought` would go in the ascending 1-d `sorted`. */
export function insertionPoints(
  fn: string,
  sorted: View,
  sought: View | Scalar,
  side: "left" | "right",
): View {
  const [table, keys] = comparable(fn, OPERATIONS.less, sorted, sought);
  const result = blank(fn, "int64", keys.shape), points = result.slots<"int64">();
  denseOf(fn, keys).slots().forEach((key, at) => {
    let low = 0, high = table.size;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const entry = table.data[table.start + middle * table.strides[0]];
      const isBefore = side === "left"
        ? entry === entry && !(entry >= key)
        : key !== key || entry <= key;
      if (isBefore) low = middle + 1;
      else high = middle;
    }
    points[at] = BigInt(low);
  });
  return result;
}
