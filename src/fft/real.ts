/**
 * Transforms between real lines and the first halves of their spectra, along the last axis. A line
 * of even length is read as a complex one of half the length, which halves the work.
 */

import { source, Task, type TaskFunction } from "../../workers/task.ts";
import { complexOf, type DType } from "../dtype/table.ts";
import { View } from "../engine/view.ts";
import { blankLines, head, lengthOf, padded, runStep, transformLines } from "./complex.ts";
import { asInteger, type Floats, type LineBuffers } from "./lines.ts";
import type { Transform } from "./plan.ts";
import { cached, fillRoots } from "./roots.ts";

/** The most pairs in one item, so that threads can share a single long line. */
const PAIRS_PER_ITEM = 16_384;
const NANOSECONDS_PER_PAIR = 4;

/**
 * Converts between the spectrum of a real line (`sign` 1 reads it, -1 writes it) and that of its
 * even and odd samples taken as complex numbers. Elements `k` and `half - k` of each depend only on
 * those of the other. Lines have `half + 1` elements. It travels to workers as source text.
 */
function untangler(whole: typeof asInteger): TaskFunction<LineBuffers> {
  const pairsOf = (
    from: Floats,
    to: Floats,
    roots: Float64Array,
    sign: number,
    start: number,
    stop: number,
    first: number,
    last: number,
  ) => {
    const factor = sign < 0 ? 0.5 : 1;
    for (
      let k = 2 * first, low = start + k, high = stop - k;
      k < 2 * last;
      k += 2, low += 2, high -= 2
    ) {
      const lowRe = from[low], lowIm = from[low + 1], highRe = from[high], highIm = from[high + 1];
      const evenRe = lowRe + highRe,
        evenIm = lowIm - highIm,
        re = lowRe - highRe,
        im = lowIm + highIm;
      const cos = sign * roots[k], sin = roots[k + 1];
      const oddRe = -sin * re - cos * im, oddIm = cos * re - sin * im;
      to[low] = factor * (evenRe + oddRe);
      to[low + 1] = factor * (evenIm + oddIm);
      to[high] = factor * (evenRe - oddRe);
      to[high + 1] = factor * (oddIm - evenIm);
    }
  };
  return ([from, to, roots], params, begin, end) => {
    const half = whole(params[0]),
      sign = params[1],
      items = whole(params[2]),
      pairs = params[3] | 0;
    for (let item = whole(begin); item < end; item++) {
      const start = whole(Math.floor(item / items) * 2 * (half + 1)), first = item % items * pairs;
      const last = Math.min(first + pairs, whole(roots.length / 2)), stop = start + 2 * half;
      if (first === 0) {
        // The two ends of a real spectrum are real, so one complex element stands for both.
        const a = from[start], b = from[sign < 0 ? start + 1 : stop];
        to[start + 1] = to[stop + 1] = 0;
        to[start] = a + b;
        to[sign < 0 ? stop : start + 1] = a - b;
      }
      pairsOf(from, to, roots, sign, start, stop, Math.max(first, 1), last);
    }
  };
}

const untanglers: Partial<Record<DType, Task<LineBuffers>>> = {};

/** `from` and `to` are dense, and may be the same view. */
function untangle(from: View, to: View, { length, sign }: Transform): void {
  const half = length / 2, pairs = Math.floor(half / 2) + 1, lines = to.size / (half + 1);
  const { table } = cached(
    `real ${length}`,
    () => ({ table: fillRoots(new Float64Array(2 * pairs), 1, length) }),
  );
  const items = Math.ceil(pairs / PAIRS_PER_ITEM), perItem = 2 * (half + 1);
  runStep({
    task: untanglers[to.dtype] ??= new Task(source(untangler, asInteger)),
    buffers: [from.slots() as Floats, to.slots() as Floats, table],
    params: Float64Array.of(half, sign, items, PAIRS_PER_ITEM),
    items: lines * items,
    nanoseconds: lines * pairs * NANOSECONDS_PER_PAIR,
    usage: items > 1
      ? undefined
      : [{ perItem, mode: "in" }, { perItem, mode: "out" }, { perItem: 0, mode: "in" }],
  });
}

/** Real lines with adjacent elements, as complex lines of half the length. */
function inPairs({ storage, dtype, shape, strides, offset }: View): View {
  const halved = shape.with(-1, shape.at(-1)! / 2);
  return new View(storage, complexOf(dtype), halved, strides.with(-1, 2), offset);
}

/** The first `length / 2 + 1` elements of the forward transform of real lines, as a dense view. */
export function halfSpectrum(fn: string, x: View, length: number, scale: number): View {
  const half = Math.floor(length / 2), transform: Transform = { length, sign: -1, scale };
  const out = blankLines(fn, x, complexOf(x.dtype), half + 1);
  if (length % 2 === 1) {
    transformLines(fn, x, out, transform);
  } else {
    const isPaired = x.strides.at(-1) === 1 && lengthOf(x) % 2 === 0;
    const pairs = inPairs(isPaired ? x : padded(fn, x, lengthOf(x) + lengthOf(x) % 2));
    transformLines(fn, pairs, head(out, half), { ...transform, length: half });
    untangle(out, out, transform);
  }
  return out;
}

/** The inverse transform of the spectra whose first halves are the lines of `x`, as a dense view. */
export function realSignal(fn: string, x: View, length: number, scale: number): View {
  const half = Math.floor(length / 2), transform: Transform = { length, sign: 1, scale };
  const out = blankLines(fn, x, x.info.part, length);
  if (length % 2 === 1) {
    // Each element but the first stands for its mirror image too, which doubles its real part.
    const spectra = padded(fn, x, half + 1), slots = spectra.slots() as Floats;
    for (let at = 0; at < slots.length; at += 2 * (half + 1)) {
      slots[at] /= 2;
      slots[at + 1] = 0;
    }
    transformLines(fn, spectra, out, { ...transform, scale: 2 * scale });
  } else {
    const isReady = x.isDense && lengthOf(x) === half + 1;
    const work = isReady ? blankLines(fn, x, x.dtype, half + 1) : padded(fn, x, half + 1);
    untangle(isReady ? x : work, work, transform);
    transformLines(fn, head(work, half), inPairs(out), { ...transform, length: half });
  }
  return out;
}
