/** Runs a program over planned loops: picks the code, cuts tiles and hands them to the threads. */

import { CHUNKS_PER_THREAD } from "../../workers/pool.ts";
import type { Data } from "../dtype/table.ts";
import { argumentsOf, STREAM_ALIGNMENT } from "../kernel/kernel.ts";
import type { Rows } from "../kernel/script/emit.ts";
import { type Loop, unitLoop } from "../layout/nest.ts";
import { memory, threadCount } from "./backend.ts";
import { LEAST_PARALLEL_NANOSECONDS, runJob } from "./parallel.ts";
import {
  type Code,
  COUNTED,
  DENSE,
  FIXED,
  type Program,
  ScriptCode,
  STREAMED,
  STRIDED,
} from "./program.ts";
import { COUNTER, type View } from "./view.ts";

/** Loops, innermost first, and how their first two are cut into tiles. */
export interface Nest {
  readonly loops: readonly Loop[];
  /** The extent of a tile along the inner loop and the rows. Where left out, any will do. */
  readonly tile?: readonly [length?: number, rows?: number];
  /** Extra steps per operand from one tile to the next along loop `level`: each gets its own
   * partial result. */
  readonly blocks?: { readonly level: number; readonly steps: readonly number[] };
  /** Whether the last operand is only written, and is unlikely to be in the cache. */
  readonly isUncached?: boolean;
  /** As for a job. */
  readonly restart?: () => void;
}

/** Tiles are cut at multiples of this, so that threads share no cache line and vectors stay whole. */
const TILE_GRAIN = 256;
const WIDE = 2 ** 31;
/** From this length, a view for each row pays for itself in a TypeScript loop. */
const LEAST_LONG_ROW = 512;
/** A streaming store gains only on cache lines that it fills, so short rows do without. */
const LEAST_STREAMED_ROW_BYTES = 2048;

function accessOf(view: View, stride: number): number {
  if (view.storage === COUNTER) return COUNTED;
  return stride === view.info.parts ? DENSE : stride === 0 ? FIXED : STRIDED;
}

function rowsOf(length: number): Rows {
  return length < LEAST_LONG_ROW ? "short" : "long";
}

function isWide(view: View): boolean {
  return (view.storage === COUNTER ? view.size : view.storage.length) >= WIDE;
}

/** Machine code has no bounds checks of its own, so every range is checked here first. */
function checkRange(view: View, low: number, high: number): void {
  const { base, length, data } = view.storage;
  if (low >= 0 && high + view.info.parts <= length && base + length <= data.length) return;
  throw new TypeError("got an array whose buffer was detached or shrunk; needs one that is whole");
}

function slotBytes({ info }: View): number {
  return info.bytes / info.parts;
}

/** How many position units make one slot: bytes for machine code, 1 otherwise. */
function unitOf(code: Code, view: View): number {
  return code.memory && view.storage !== COUNTER ? slotBytes(view) : 1;
}

function positionOf(code: Code, view: View): number {
  if (!code.memory || view.storage === COUNTER) return view.start;
  return view.storage.address(code.memory) + view.start * slotBytes(view);
}

const flatArgs = new Float64Array(new ArrayBuffer(4096));

/**
 * The short path: runs a map whose operands are each dense over all `size` elements, or a single
 * element. It declines, giving `false`, any other layout and any job worth threads.
 */
export function launchFlat(program: Program, inputs: readonly View[], out: View): boolean {
  const { size } = out, count = inputs.length + 1;
  const access = new Array<number>(count), data = new Array<Data>(count);
  for (let k = 0; k < count; k++) {
    const view = k < inputs.length ? inputs[k] : out, isFull = view.size === size && view.isDense;
    if ((!isFull && view.size !== 1) || isWide(view)) return false;
    access[k] = accessOf(view, isFull ? view.info.parts : 0);
    data[k] = view.data;
  }
  const code = program.code(access, size, rowsOf(size));
  if (size * code.nanoseconds >= LEAST_PARALLEL_NANOSECONDS) return false;
  flatArgs[0] = size;
  flatArgs[1] = 1;
  for (let k = 0; k < count; k++) {
    const view = k < inputs.length ? inputs[k] : out, at = argumentsOf(k);
    if (code.memory && access[k] !== COUNTED) {
      checkRange(view, view.offset, view.offset + (view.size - 1) * view.info.parts);
    }
    flatArgs[at] = positionOf(code, view);
    flatArgs[at + 1] = view.size === size ? view.info.parts * unitOf(code, view) : 0;
    flatArgs[at + 2] = 0;
  }
  code.run(data, flatArgs);
  return true;
}

/** Whether each row of the last operand is dense and starts where a streaming store may. */
function canStream(operands: readonly View[], loops: readonly Loop[]): boolean {
  const last = operands.length - 1, view = operands[last], native = memory();
  if (!native || loops[0].strides[last] !== view.info.parts) return false;
  const unit = slotBytes(view);
  return loops[0].length * view.info.bytes >= LEAST_STREAMED_ROW_BYTES &&
    (view.storage.address(native) + view.start * unit) % STREAM_ALIGNMENT === 0 &&
    loops.slice(1).every(({ strides }) => strides[last] * unit % STREAM_ALIGNMENT === 0);
}

/** Runs `program` over a non-empty nest. `operands` are its inputs, then its outputs. */
export function launch(program: Program, operands: readonly View[], nest: Nest): void {
  const loops = nest.loops.slice();
  while (loops.length < 2) loops.push(unitLoop(operands.length));
  const [inner, rows] = loops;
  const size = loops.reduce((product, loop) => product * loop.length, 1);
  const access = operands.map((view, k) => accessOf(view, inner.strides[k]));
  const isStreamed = nest.isUncached && !nest.tile && canStream(operands, loops);
  if (isStreamed) access[access.length - 1] = STREAMED;
  const rowLength = Math.min(inner.length, nest.tile?.[0] ?? Infinity);
  const needsWide = size >= WIDE || operands.some(isWide);
  const code = program.code(access, size, needsWide ? "wide" : rowsOf(rowLength));
  const nanoseconds = size * code.nanoseconds;
  const isLarge = nanoseconds >= LEAST_PARALLEL_NANOSECONDS;

  const isLinear = size === inner.length &&
    access.every((kind) => kind === DENSE || kind === FIXED);
  if (
    isLarge && isLinear && program.kernel.kind === "map" && code instanceof ScriptCode && !memory()
  ) {
    return launchSlices(code, operands, inner, program.kernel.inputs);
  }

  const share = isLarge ? Math.ceil(size / (threadCount() * CHUNKS_PER_THREAD)) : size;
  const length = Math.min(
    inner.length,
    nest.tile?.[0] ?? Math.ceil(share / (nest.tile?.[1] ?? 1) / TILE_GRAIN) * TILE_GRAIN,
  );
  const tile = [length, Math.min(rows.length, nest.tile?.[1] ?? Math.ceil(share / length))];
  const counts = loops.map((loop, level) => Math.ceil(loop.length / (tile[level] ?? 1)));

  const first = 7 + 3 * operands.length, perLevel = operands.length + 1;
  const params = scratch(first + loops.length * perLevel);
  params.set([
    code.entry,
    operands.length,
    loops.length,
    inner.length,
    rows.length,
    tile[0],
    tile[1],
  ]);
  operands.forEach((view, k) => {
    const unit = unitOf(code, view);
    params[7 + 3 * k] = positionOf(code, view);
    params[8 + 3 * k] = inner.strides[k] * unit;
    params[9 + 3 * k] = rows.strides[k] * unit;
    let low = view.offset, high = view.offset;
    loops.forEach(({ length, strides }, level) => {
      const block = nest.blocks?.level === level ? nest.blocks.steps[k] : 0;
      params[first + level * perLevel] = counts[level];
      params[first + level * perLevel + 1 + k] = (strides[k] * (tile[level] ?? 1) + block) * unit;
      const reach = strides[k] * (length - 1) + block * (counts[level] - 1);
      if (reach < 0) low += reach;
      else high += reach;
    });
    if (view.storage !== COUNTER) checkRange(view, low, high);
  });
  runJob({
    task: code.tiles,
    buffers: code.memory ? [] : operands.map((view) => view.data),
    params,
    items: counts.reduce((product, count) => product * count),
    nanoseconds,
    restart: nest.restart,
    holds: operands,
  });
}

function launchSlices(
  code: ScriptCode,
  operands: readonly View[],
  loop: Loop,
  inputs: number,
): void {
  runJob({
    task: code.slices,
    buffers: operands.map(({ data, start, info }, k) =>
      data.subarray(start, start + (loop.length * loop.strides[k] || info.parts))
    ),
    params: Float64Array.from(loop.strides),
    items: loop.length,
    nanoseconds: loop.length * code.nanoseconds,
    usage: loop.strides.map((perItem, k) => ({ perItem, mode: k < inputs ? "in" : "out" })),
  });
}

const scratches: Float64Array[] = [];

/** A reused array of params: a new typed array would cost more than planning the job. */
function scratch(length: number): Float64Array {
  return scratches[length] ??= new Float64Array(length);
}
