/**
 * The stable split of a long run into buckets that fit the cache, as in a sample sort. Arithmetic
 * puts each key in one of many cells, and a table made from the sample joins cells into buckets.
 */

import { source, type TaskFunction } from "../../workers/task.ts";
import type { DType } from "../dtype/table.ts";
import { type Keys, keysOf, tasksBy, type Words, wordsOf } from "./keys.ts";
import { runJob } from "./parallel.ts";
import { logarithmic } from "./radix.ts";
import { blank, type View } from "./view.ts";

/** Dense elements that are part of a lane, and their indices in it where those are wanted. */
export interface Run {
  readonly elements: View;
  readonly indices: Int32Array;
}

/** Stands for indices that are not wanted, or that simply count from 0. */
export const NO_INDICES: Int32Array = new Int32Array(0);

/** Buckets of half or twice this length sort a million doubles no faster. */
const BUCKET_LENGTH = 4096;
/** More streams of writes than this overflow the cache; the buckets grow instead. */
const MOST_BUCKETS = 1024;
const SAMPLES_PER_BUCKET = 8;
const CELLS_PER_SAMPLE = 4;
/** The threads share a run in pieces of at least this length, each with its own counts. */
const PIECE_LENGTH = 16_384;
const MOST_PIECES = 128;
const NANOSECONDS_PER_ELEMENT = 2;

/** How many elements the sample of a run should have. */
export function sampleLength(length: number): number {
  return SAMPLES_PER_BUCKET * Math.min(MOST_BUCKETS, Math.ceil(length / BUCKET_LENGTH));
}

/** Cells 1 to `cells` run from `low` to `high`. Around them lie the keys beyond, and then NaN. */
function cellOf(key: number, low: number, high: number, scale: number, cells: number): number {
  if (key >= low && key <= high) return 1 + ((key - low) * scale | 0);
  return key < low ? 0 : key > high ? cells + 1 : cells + 2;
}

type Distributed = [
  from: Words,
  fromIndices: Int32Array,
  to: Words,
  toIndices: Int32Array,
  bucketOf: Uint16Array,
  tallies: Int32Array,
];

/** For each piece, counts its elements by bucket, or moves them to the places in `tallies`. */
function distributor(
  { value, copy }: Keys,
  logarithm: (key: number) => number,
  cell: typeof cellOf,
  isMoving: boolean,
): TaskFunction<Distributed> {
  return ([from, fromIndices, to, toIndices, bucketOf, tallies], params, begin, end) => {
    const length = params[0], pieces = params[1], buckets = params[2] | 0, sign = params[3];
    const isLogarithmic = params[4] === 1, low = params[5], high = params[6], scale = params[7];
    const cells = bucketOf.length - 3, isTraced = toIndices.length > 0;
    const isCounted = fromIndices.length === 0;
    for (let piece = begin; piece < end; piece++) {
      const row = piece * buckets, last = length * (piece + 1) / pieces | 0;
      const next = isMoving ? tallies.slice(row, row + buckets) : new Int32Array(buckets);
      for (let at = length * piece / pieces | 0; at < last; at++) {
        let key = sign * value(from, at);
        if (isLogarithmic && key === key) key = logarithm(key);
        const place = next[bucketOf[cell(key, low, high, scale, cells)]]++;
        if (!isMoving) continue;
        copy(from, at, to, place);
        if (isTraced) toIndices[place] = isCounted ? at : fromIndices[at];
      }
      if (!isMoving) tallies.set(next, row);
    }
  };
}

const distributors = tasksBy((dtype: DType, isMoving: boolean) =>
  source(distributor, keysOf(dtype), source(logarithmic), cellOf, isMoving)
);

/** Buckets with about equal shares of a sample of ascending keys, which have no NaN. */
function planBuckets(keys: Float64Array, cells: number) {
  // The outermost keys may be outliers, which would stretch every cell.
  const margin = keys.length >> 8;
  const low = keys[margin] ?? 0, high = keys[keys.length - 1 - margin] ?? 0;
  const ratio = (cells - 1) / (high - low), isUsable = ratio > 0 && ratio < Infinity;
  const scale = isUsable ? ratio : 0, loads = new Int32Array(cells + 3);
  for (let at = 0; at < keys.length; at++) loads[cellOf(keys[at], low, high, scale, cells)]++;
  const bucketOf = new Uint16Array(cells + 3);
  let bucket = 0, crowding = 0;
  for (let cell = 0, load = 0; cell < cells + 2; cell++) {
    load += loads[cell];
    if (load > SAMPLES_PER_BUCKET) bucket++, load = loads[cell];
    bucketOf[cell] = bucket;
    crowding += Math.max(0, loads[cell] - SAMPLES_PER_BUCKET) * Math.log2(1 + loads[cell]);
  }
  bucketOf[cells + 2] = bucket + 1;
  return { bucketOf, buckets: bucket + 2, crowding, grid: [low, high, scale] };
}

/**
 * The run with its elements in buckets, and where each bucket starts. `sample` holds
 * {@link sampleLength} of them, in order. `isTraced` asks for their indices too.
 */
export function partition(
  fn: string,
  run: Run,
  sign: number,
  sample: Float64Array,
  isTraced: boolean,
): [buckets: Run, bounds: Int32Array] {
  const { dtype, size } = run.elements, cells = CELLS_PER_SAMPLE * sample.length;
  const keys = sample.filter((key) => key === key).map((key) => sign * key);
  const even = planBuckets(keys, cells);
  const skewed = even.crowding > keys.length && planBuckets(keys.map(logarithmic()), cells);
  const plan = skewed && skewed.crowding < even.crowding ? skewed : even, { buckets } = plan;

  const elements = blank(fn, dtype, [size]);
  const indices = isTraced ? blank(fn, "int32", [size]).slots<"int32">() : NO_INDICES;
  const pieces = Math.min(MOST_PIECES, Math.ceil(size / PIECE_LENGTH));
  const tallies = new Int32Array(pieces * buckets), bounds = new Int32Array(buckets + 1);
  const [from, to] = [run.elements, elements].map((view) => wordsOf(view.slots()));
  const job = {
    buffers: [from, run.indices, to, indices, plan.bucketOf, tallies] satisfies Distributed,
    params: Float64Array.of(size, pieces, buckets, sign, +(plan === skewed), ...plan.grid),
    items: pieces,
    nanoseconds: size * NANOSECONDS_PER_ELEMENT,
  };
  runJob({ task: distributors(dtype, false), ...job });
  for (let bucket = 0, place = 0; bucket < buckets; bucket++) {
    for (let at = bucket; at < tallies.length; at += buckets) {
      const count = tallies[at];
      tallies[at] = place;
      place += count;
    }
    bounds[bucket + 1] = place;
  }
  runJob({ task: distributors(dtype, true), ...job });
  return [{ elements, indices }, bounds];
}
