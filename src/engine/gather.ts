/** Reading and writing at lists of offsets: what masks and integer arrays come down to. */

import { source, Task, type TaskFunction } from "../../workers/task.ts";
import type { Data, DType } from "../dtype/table.ts";
import { type Expr, select } from "../kernel/ir.ts";
import { planLoops, unitLoop } from "../layout/nest.ts";
import type { Shape } from "../layout/shape.ts";
import { denseStrides, forEachOffset, type Strides } from "../layout/strides.ts";
import { denseOf, Mapping, reshaped } from "./map.ts";
import { blank, counter, scalarView, type View } from "./view.ts";

type Moved = [listed: Data, packed: Data, offsets: Float64Array];

/** Copies one run of elements for each offset. `_dtype` makes each dtype's loop its own. */
function mover(_dtype: DType, parts: number, isGather: boolean): TaskFunction<Moved> {
  return ([listed, packed, offsets], params, begin, end) => {
    const listedStart = params[0], packedStart = params[1], packedStep = params[2];
    const length = params[3], listedStride = params[4], packedStride = params[5];
    for (let item = begin; item < end; item++) {
      let there = listedStart + offsets[item], here = packedStart + item * packedStep;
      for (let left = length; left > 0; left--, there += listedStride, here += packedStride) {
        if (isGather) packed[here] = listed[there];
        else listed[there] = packed[here];
        if (parts === 1) continue;
        if (isGather) packed[here + 1] = listed[there + 1];
        else listed[there + 1] = packed[here + 1];
      }
    }
  };
}

const movers = new Map<string, Task<Moved>>();
const params = new Float64Array(6);

/**
 * Moves blocks between two views of one dtype. `block` is the block at offset 0; `packed` has one
 * more axis, in front, with an index for each of `offsets`. Later offsets overwrite earlier ones.
 */
function move(isGather: boolean, block: View, offsets: Float64Array, packed: View): void {
  if (packed.size === 0) return;
  const { dtype, info } = block, key = `${dtype} ${isGather}`;
  if (!movers.has(key)) movers.set(key, new Task(source(mover, dtype, info.parts, isGather)));
  const { run } = movers.get(key)!, [step, ...strides] = packed.strides;
  const loops = planLoops(block.shape, [block.strides, strides], 0);
  // Where the listed axis is the innermost, as in x[:, columns], it should be the inner loop too.
  const isListInner = step !== 0 && Math.abs(loops[0]?.strides[1]) > Math.abs(step);
  const inner = (isListInner ? undefined : loops.shift()) ?? unitLoop(2);
  const outer = (operand: number, offset: number) => {
    const starts: number[] = [], nest = loops.toReversed();
    const shape = nest.map((loop) => loop.length),
      strides = nest.map((loop) => loop.strides[operand]);
    forEachOffset({ shape, strides, offset }, (start) => starts.push(start));
    return starts;
  };
  const packedStarts = outer(1, packed.start), buffers: Moved = [block.data, packed.data, offsets];
  params.set([0, 0, step, inner.length, ...inner.strides]);
  outer(0, block.start).forEach((start, at) => {
    params[0] = start;
    params[1] = packedStarts[at];
    run(buffers, params, 0, offsets.length);
  });
}

/** Fills `packed[i]` from the block `offsets[i]` slots past `block`. */
export function gather(block: View, offsets: Float64Array, packed: View): void {
  move(true, block, offsets, packed);
}

/** Writes `packed[i]` to the block `offsets[i]` slots past `block`. The two do not overlap. */
export function scatter(block: View, offsets: Float64Array, packed: View): void {
  move(false, block, offsets, packed);
}

/** `x` with `axis` replaced by the axes of `offsets`, a dense float64 view of offsets along it. */
export function taken(fn: string, x: View, axis: number, offsets: View): View {
  const result = blank(fn, x.dtype, x.shape.toSpliced(axis, 1, ...offsets.shape));
  if (result.size === 0) return result;
  const packed = reshaped(fn, result, x.shape.with(axis, offsets.size));
  gather(x.pick(axis, 0), offsets.slots<"float64">(), packed.moveAxis(axis, 0));
  return result;
}

const TOTAL = new Mapping((a: Expr, b: Expr) => a.add(b));

/** The elements at integer `indices` along `axis`. The other axes of the two broadcast. */
export function takenAlong(fn: string, x: View, axis: number, indices: View): View {
  const lanes = counter(x.shape.with(axis, 1), x.strides);
  const offsets = TOTAL.apply(fn, [offsetsAlong(fn, x, axis, indices), lanes]);
  return taken(fn, x.with([1], [0]), 0, offsets);
}

/** The row-major position of each true element of a bool view, as a 1-d float64 view. */
export function truePositions(fn: string, mask: View): View {
  const flags = denseOf(fn, mask).slots<"bool">();
  let count = 0;
  for (let at = 0; at < flags.length; at++) count += +(flags[at] !== 0);
  const found = blank(fn, "float64", [count]), positions = found.slots<"float64">();
  // Writing every position and keeping only some needs no branch.
  for (let at = 0, next = 0; next < count; at++) {
    positions[next] = at;
    next += +(flags[at] !== 0);
  }
  return found;
}

/** Turns row-major positions within `shape` into offsets by `strides`, in place. */
export function toOffsets(positions: Float64Array, shape: Shape, strides: Strides): void {
  if (positions.length === 0) return;
  const loops = planLoops(shape, [denseStrides(shape, 1), strides], 0);
  const { strides: [, outermost] } = loops.pop() ?? unitLoop(2);
  for (let at = 0; at < positions.length; at++) {
    let rest = positions[at], offset = 0;
    for (let level = 0; level < loops.length; level++) {
      const { length, strides } = loops[level], outer = Math.floor(rest / length);
      offset += (rest - outer * length) * strides[1];
      rest = outer;
    }
    positions[at] = offset + rest * outermost;
  }
}

const AS_OFFSET = new Mapping((index: Expr, length: Expr, stride: Expr) => {
  const position = index.cast("float64");
  const fromFront = select(position.lt(0), position.add(length), position);
  return select(fromFront.ge(0).and(fromFront.lt(length)), fromFront.mul(stride), NaN);
});

/** The offsets of integer `indices` along one axis of `x`, as a new float64 view. */
export function offsetsAlong(fn: string, x: View, axis: number, indices: View): View {
  const length = x.shape[axis];
  const scalars = [length, x.strides[axis]].map((value) => scalarView(fn, value, "float64"));
  const offsets = AS_OFFSET.apply(fn, [indices, ...scalars]), slots = offsets.slots<"float64">();
  for (let at = 0; at < slots.length; at++) {
    if (Number.isNaN(slots[at])) {
      throw outOfBounds(fn, denseOf(fn, indices).slots()[at], axis, length);
    }
  }
  return offsets;
}

export function outOfBounds(
  fn: string,
  index: number | bigint,
  axis: number,
  length: number,
): RangeError {
  const allowed = length === 0 ? "an axis with elements" : `${-length} to ${length - 1}`;
  return new RangeError(
    `${fn}: got index ${index} for axis ${axis} of length ${length}; needs ${allowed}`,
  );
}

const INDEX = new Mapping((position: Expr, inner: Expr, length: Expr) => {
  const outer = position.div(inner).round("floor");
  return outer.sub(outer.div(length).round("floor").mul(length));
});

/** For each axis of a bool view, the int64 indices of the true elements in row-major order. */
export function trueIndices(fn: string, mask: View): View[] {
  const positions = truePositions(fn, mask);
  if (mask.ndim === 1) return [denseOf(fn, positions, "int64")];
  return denseStrides(mask.shape, 1).map((inner, axis) => {
    const scalars = [inner, mask.shape[axis]].map((value) => scalarView(fn, value, "float64"));
    return INDEX.apply(fn, [positions, ...scalars], "int64");
  });
}
