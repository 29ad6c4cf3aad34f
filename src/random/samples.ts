/** Random orders and samples, as positions in a population. Each draws just as NumPy does. */

import { blank, zeroed } from "../engine/view.ts";
import { below } from "./integers.ts";
import type { Pcg } from "./pcg.ts";

/** Room for `count` positions. */
function positions(fn: string, count: number): Float64Array {
  return blank(fn, "float64", [count]).slots<"float64">();
}

function inOrder(fn: string, count: number): Float64Array {
  const order = positions(fn, count);
  for (let at = 0; at < count; at++) order[at] = at;
  return order;
}

/** Swaps drawn at once. Apart from the branches of drawing, their cache misses overlap. */
const SWAPS_PER_BATCH = 256;

/** Fisher and Yates's shuffle, from the end down to `first`. `pick(n)` is uniform below `n`. */
function shuffleTail(
  fn: string,
  order: Float64Array,
  first: number,
  pick: (span: number) => number,
): void {
  const partners = positions(fn, Math.min(order.length, SWAPS_PER_BATCH));
  for (let end = order.length; end > first; end -= partners.length) {
    const swaps = Math.min(partners.length, end - first);
    for (let k = 0; k < swaps; k++) partners[k] = pick(end - k);
    for (let k = 0; k < swaps; k++) {
      const at = end - k - 1, other = partners[k], held = order[other];
      order[other] = order[at];
      order[at] = held;
    }
  }
}

/** Below `span`, by drawing just enough bits until they are. */
function belowByMask(bits: Pcg, span: number): number {
  const isLong = span > 2 ** 32, mask = -1 >>> Math.clz32(isLong ? (span - 1) / 2 ** 32 : span - 1);
  for (;;) {
    const at = isLong ? bits.next() : 0;
    const draw = isLong
      ? bits.words[at] + (bits.words[at + 1] & mask) * 2 ** 32
      : (bits.word() & mask) >>> 0;
    if (draw < span) return draw;
  }
}

/** The positions below `count`, in a random order. */
export function randomOrder(fn: string, bits: Pcg, count: number): Float64Array {
  const order = inOrder(fn, count);
  shuffleTail(fn, order, 1, (span) => belowByMask(bits, span));
  return order;
}

/** What is asked of a sample. */
export interface Sampling {
  readonly population: number;
  readonly count: number;
  readonly replace: boolean;
  /** Whether an unweighted sample without replacement must also be in a random order. */
  readonly shuffle: boolean;
  /** A probability for each member, in an array that sampling may overwrite. */
  readonly weights: Float64Array | null;
}

/** Floyd's algorithm, whose time and memory depend on `count` alone. */
function floyd(fn: string, bits: Pcg, { population, count }: Sampling): Float64Array {
  // Open addressing, with 0 for a free slot: a Set holds only 2**24 entries.
  const chosen = positions(fn, count),
    table = zeroed(fn, "float64", [2 * count]).slots<"float64">();
  const add = (member: number): boolean => {
    let slot = member % table.length;
    while (table[slot] !== 0 && table[slot] !== member + 1) slot = (slot + 1) % table.length;
    const isNew = table[slot] === 0;
    table[slot] = member + 1;
    return isNew;
  };
  for (let at = 0, last = population - count; at < count; at++, last++) {
    chosen[at] = below(bits, last + 1);
    if (!add(chosen[at])) add(chosen[at] = last);
  }
  return chosen;
}

/** The first place in ascending `totals` that holds more than `value`. */
function firstAbove(totals: Float64Array, value: number): number {
  let low = 0;
  for (let high = totals.length - 1; low < high;) {
    const middle = Math.floor((low + high) / 2);
    if (totals[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Inverts the running total of the weights. Without replacement, repeats are drawn again. */
function weighted(fn: string, bits: Pcg, weights: Float64Array, sampling: Sampling): Float64Array {
  const { count, replace } = sampling;
  const chosen = positions(fn, count), totals = positions(fn, weights.length);
  for (let found = 0; found < count;) {
    let total = 0;
    for (let at = 0; at < totals.length; at++) totals[at] = total += weights[at];
    for (let at = 0; at < totals.length; at++) totals[at] /= total;
    for (let draws = count - found; draws > 0; draws--) {
      const member = firstAbove(totals, bits.double());
      if (weights[member] > 0) chosen[found++] = member;
      if (!replace) weights[member] = 0;
    }
  }
  return chosen;
}

/** The positions of a sample that the population can supply. */
export function sample(fn: string, bits: Pcg, sampling: Sampling): Float64Array {
  const { population, count, replace, shuffle, weights } = sampling;
  const pick = (span: number) => below(bits, span);
  if (weights) return weighted(fn, bits, weights, sampling);
  if (replace) {
    const chosen = positions(fn, count);
    for (let at = 0; at < count; at++) chosen[at] = pick(population);
    return chosen;
  }
  // The stream depends on where NumPy changes from one algorithm to the other.
  if (population > 10_000 && count > Math.floor(population / (shuffle ? 50 : 20))) {
    const order = inOrder(fn, population);
    shuffleTail(fn, order, Math.max(population - count, 1), pick);
    return order.subarray(population - count);
  }
  const chosen = floyd(fn, bits, sampling);
  if (shuffle) shuffleTail(fn, chosen, 1, pick);
  return chosen;
}
