/**
 * Uniform integers by Lemire's method: the high half of `draw * span` is the answer, unless the low
 * half is among the first `2**width % span` values, which would bias it.
 */

import type { View } from "../engine/view.ts";
import type { Pcg } from "./pcg.ts";

const WORD = 2 ** 32;

function lowWord(a: number, b: number): number {
  return Math.imul(a, b) >>> 0;
}

/** A double holds the product to within 2**11, so without its low word it rounds to the high one. */
function highWord(a: number, b: number): number {
  return (a * b - lowWord(a, b)) / WORD + 0.5 >>> 0;
}

/** Below a `span` of at most 2**32. A span of 1 draws nothing. */
function belowWord(bits: Pcg, span: number): number {
  while (span > 1) {
    const draw = bits.word(), low = lowWord(draw, span);
    if (low >= span || low >= WORD % span) return highWord(draw, span);
  }
  return 0;
}

/** Fills pairs of words, low first, with numbers below a `span` from 2**32 up to 2**64. */
function fillBelowLong(bits: Pcg, span: bigint, pairs: Uint32Array): void {
  const split = (value: bigint) => [Number(value & 0xffffffffn), Number(value >> 32n)];
  const [s0, s1] = split(span), [t0, t1] = split((1n << 64n) % span), { words } = bits;
  for (let done = 0; done < pairs.length;) {
    const at = bits.next(), d0 = words[at], d1 = words[at + 1];
    const second = highWord(d0, s0) + lowWord(d0, s1) + lowWord(d1, s0);
    if (second >>> 0 < t1 || (second >>> 0 === t1 && lowWord(d0, s0) < t0)) continue;
    const third = Math.floor(second / WORD) + highWord(d0, s1) + highWord(d1, s0) + lowWord(d1, s1);
    pairs[done++] = third;
    pairs[done++] = Math.floor(third / WORD) + highWord(d1, s1);
  }
}

/** One number below a `span` of at most 2**53. */
export function below(bits: Pcg, span: number): number {
  if (span <= WORD) return belowWord(bits, span);
  const pair = new Uint32Array(2);
  fillBelowLong(bits, BigInt(span), pair);
  return pair[0] + pair[1] * WORD;
}

/** Fills the elements of an array from `begin` up to `end` with `low` plus a number below `span`. */
type Filler = (begin: number, end: number, low: bigint, span: bigint) => void;

function longFiller(bits: Pcg, { buffer, byteOffset, length }: BigInt64Array): Filler {
  return (begin, end, low, span) => {
    const pairs = new Uint32Array(buffer, byteOffset, 2 * length).subarray(2 * begin, 2 * end);
    const isLong = span > WORD, short = Number(span);
    const low0 = Number(low & 0xffffffffn), low1 = Number(low >> 32n);
    if (isLong) fillBelowLong(bits, span, pairs);
    for (let at = 0; at < pairs.length; at += 2) {
      const sum = low0 + (isLong ? pairs[at] : belowWord(bits, short));
      pairs[at] = sum;
      pairs[at + 1] = low1 + (isLong ? pairs[at + 1] : 0) + +(sum >= WORD);
    }
  };
}

/** A dtype narrower than a word takes its draws from the pieces of one, lowest first. */
function shortFiller(bits: Pcg, slots: Int32Array, width: number): Filler {
  const mask = 2 ** width - 1;
  let pieces = 0, bitsLeft = 0;
  const belowPiece = (span: number) => {
    while (span > 1) {
      pieces = bitsLeft > 0 ? pieces >>> width : bits.word() | 0;
      bitsLeft = (bitsLeft || 32) - width;
      const product = Math.imul(pieces & mask, span), low = product & mask;
      if (low >= span || low >= (mask + 1) % span) return product >>> width;
    }
    return 0;
  };
  return (begin, end, low, span) => {
    const least = Number(low), count = Number(span);
    for (let at = begin; at < end; at++) {
      slots[at] = least + (width === 32 ? belowWord(bits, count) : belowPiece(count));
    }
  };
}

/** The filler of a dense view of integers or bools. */
export function integerFiller(bits: Pcg, out: View): Filler {
  const width = out.dtype === "bool" ? 1 : 8 * out.info.bytes;
  return width === 64
    ? longFiller(bits, out.slots<"int64">())
    : shortFiller(bits, out.slots<"int32">(), width);
}
