/** Reading and writing by index, with NumPy's rules where the standard is silent. */

import { formatShape } from "../args/describe.ts";
import type { Scalar } from "../dtype/scalar.ts";
import { DTYPES, type Family } from "../dtype/table.ts";
import { checkWritable } from "../engine/elementwise.ts";
import {
  gather,
  offsetsAlong,
  outOfBounds,
  scatter,
  toOffsets,
  truePositions,
} from "../engine/gather.ts";
import { assign, copyOf, denseOf, Mapping, reshaped } from "../engine/map.ts";
import { blank, mayOverlap, scalarView, View } from "../engine/view.ts";
import { choose, type Expr, type Value } from "../kernel/ir.ts";
import { checkBroadcastsTo, checkLimits, sameShape, type Shape } from "../layout/shape.ts";
import { ELLIPSIS, type Key, resolveSlice, Slice } from "./keys.ts";

/** What an index picks out. */
interface Selection {
  /** The axes that no array indexes, at index 0 of those that one does. */
  readonly block: View;
  /** From the arrays in the index: a dense float64 view of where each block lies. */
  readonly offsets: View | null;
  /** Where the axes of `offsets` go among those of `block`. */
  readonly at: number;
}

function axesTaken(key: Key): number {
  if (key === null || key === ELLIPSIS) return 0;
  return key instanceof View && key.dtype === "bool" ? key.ndim : 1;
}

/** How many axes an ellipsis stands for. */
function spareAxes(fn: string, x: View, keys: readonly Key[]): number {
  if (keys.indexOf(ELLIPSIS) !== keys.lastIndexOf(ELLIPSIS)) {
    throw new RangeError(`${fn}: got more than one "..."; needs at most one`);
  }
  let taken = 0;
  for (const key of keys) taken += axesTaken(key);
  if (taken <= x.ndim) return x.ndim - taken;
  throw new RangeError(
    `${fn}: got indices for ${taken} axes of shape ${
      formatShape(x.shape)
    }; needs at most ${x.ndim}`,
  );
}

function maskOffsets(fn: string, x: View, axis: number, mask: View): View {
  const shape = x.shape.slice(axis, axis + mask.ndim);
  if (mask.shape.some((length, at) => length !== shape[at] && length !== 0)) {
    throw new RangeError(
      `${fn}: got a mask of shape ${formatShape(mask.shape)}; needs ${formatShape(shape)}`,
    );
  }
  const offsets = truePositions(fn, mask);
  toOffsets(offsets.slots<"float64">(), shape, x.strides.slice(axis, axis + mask.ndim));
  return offsets;
}

const TOTAL = new Mapping((a: Expr, b: Expr) => a.add(b));

/** Array axes stay in place if the arrays and integers are neighbours, and otherwise go first. */
function areNeighbours(keys: readonly Key[]): boolean {
  const isPick = (key: Key) => typeof key === "number" || key instanceof View;
  return keys.slice(keys.findIndex(isPick), keys.findLastIndex(isPick)).every(isPick);
}

function select(fn: string, x: View, keys: readonly Key[]): Selection {
  const spare = spareAxes(fn, x, keys), shape: number[] = [], strides: number[] = [];
  let axis = 0, offset = x.offset, offsets: View | null = null, at = 0;
  const keep = (count: number) => {
    for (; count > 0; count--, axis++) shape.push(x.shape[axis]), strides.push(x.strides[axis]);
  };
  for (const key of keys) {
    const length = x.shape[axis], stride = x.strides[axis];
    if (key === ELLIPSIS) keep(spare);
    else if (key === null) shape.push(1), strides.push(0);
    else if (typeof key === "number") {
      if (key < -length || key >= length) throw outOfBounds(fn, key, axis, length);
      offset += (key < 0 ? key + length : key) * stride;
    } else if (key instanceof Slice) {
      const [start, count, step] = resolveSlice(key, length);
      if (count > 0) offset += start * stride;
      shape.push(count), strides.push(count > 1 ? step * stride : stride);
    } else {
      const own = key.dtype === "bool"
        ? maskOffsets(fn, x, axis, key)
        : offsetsAlong(fn, x, axis, key);
      offsets = offsets ? TOTAL.apply(fn, [offsets, own]) : own;
      at = areNeighbours(keys) ? shape.length : 0;
    }
    axis += axesTaken(key);
  }
  keep(x.ndim - axis);
  return { block: x.with(checkLimits(fn, shape), strides, offset), offsets, at };
}

/** The shape of a selection whose array axes have the lengths `picked`. */
function shapeWith({ block, at }: Selection, picked: Shape): Shape {
  return block.shape.toSpliced(at, 0, ...picked);
}

/** `x[keys]`: a view, unless an array is among the keys. */
export function getItems(fn: string, x: View, keys: readonly Key[]): View {
  const selection = select(fn, x, keys), { block, offsets, at } = selection;
  if (!offsets) return block;
  const result = blank(fn, x.dtype, shapeWith(selection, offsets.shape));
  const packed = reshaped(fn, result, shapeWith(selection, [offsets.size]));
  gather(block, offsets.slots<"float64">(), packed.moveAxis(at, 0));
  return result;
}

const RANKS: Record<Family, number> = { bool: 0, int: 1, uint: 1, float: 2, complex: 3 };

/** The value to store, as a view that broadcasts to `shape`. */
function storable(fn: string, x: View, value: View | Scalar, shape: Shape): View {
  if (!(value instanceof View)) return scalarView(fn, value, x.dtype);
  if (RANKS[value.info.family] > RANKS[DTYPES[x.dtype].family]) {
    throw new TypeError(
      `${fn}: got ${value.dtype} values for an array of ${x.dtype}; convert them with astype`,
    );
  }
  while (value.ndim > shape.length && value.shape[0] === 1) value = value.pick(0, 0);
  checkBroadcastsTo(fn, value.shape, shape);
  return value;
}

const OVERLAY = new Mapping((mask: Expr, value: Value, old: Value) => choose(mask, value, old));

/** `x[keys] = value`. Where an index repeats, the last value stays. */
export function setItems(fn: string, x: View, keys: readonly Key[], value: View | Scalar): void {
  checkWritable(fn, x);
  const [mask] = keys, isSingle = !(value instanceof View) || value.ndim === 0;
  const isWholeMask = mask instanceof View && mask.dtype === "bool" &&
    sameShape(mask.shape, x.shape);
  if (keys.length === 1 && isWholeMask && isSingle) {
    OVERLAY.into(fn, [mask, denseOf(fn, storable(fn, x, value, []), x.dtype), x], x);
    return;
  }
  const selection = select(fn, x, keys), { block, offsets, at } = selection;
  if (!offsets) return void assign(fn, block, storable(fn, x, value, block.shape));
  const shape = checkLimits(fn, shapeWith(selection, offsets.shape));
  let source = storable(fn, x, value, shape);
  if (source.dtype !== x.dtype || mayOverlap(source, x)) source = copyOf(fn, source, x.dtype);
  const packed = reshaped(fn, source.broadcast(shape), shapeWith(selection, [offsets.size]));
  scatter(block, offsets.slots<"float64">(), packed.moveAxis(at, 0));
}
