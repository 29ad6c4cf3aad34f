/** The things that can index an array, and their one parsed form. */

import { describe } from "../args/describe.ts";
import { isInteger } from "../dtype/table.ts";
import type { View } from "../engine/view.ts";
import { type AnyArray, isArray, unwrap } from "./handle.ts";
import { fromNested, fromTypedArray, isTypedArray } from "./lists.ts";

/**
 * Python's `start:stop:step`. Make one with `slice`.
 *
 * @example
 * ```ts
 * xp.slice(1, null, 2).step; // => 2
 * ```
 */
export class Slice {
  /** Bounds are whole numbers, or `null` where left out. */
  constructor(
    readonly start: number | null,
    readonly stop: number | null,
    readonly step: number | null,
  ) {}
}

/** Integers or booleans in lists of any depth. */
export type IndexList = readonly (number | bigint | boolean | IndexList)[];

/**
 * One entry between Python's brackets: an integer, a slice, `"..."`, `newaxis`, a mask, or an array
 * or list of integers. A string holds one or more integers, slices, `...` or `newaxis`.
 */
export type Index = number | bigint | boolean | string | null | Slice | AnyArray | IndexList;

export const ELLIPSIS = "...";

/** A parsed {@link Index}. `null` is a new axis, and a view is a mask or holds integers. */
export type Key = number | Slice | typeof ELLIPSIS | null | View;

/** What Python's `operator.index` takes: an integer, or a 0-d array of one. */
function wholeNumber(fn: string, name: string, value: unknown): number {
  if (typeof value === "bigint" || Number.isInteger(value)) return Number(value) + 0;
  const view = isArray(value) && isInteger(value.dtype) ? unwrap(fn, value) : null;
  if (view?.ndim === 0) return Number(view.item());
  throw new TypeError(`${fn}: got ${describe(value)} as ${name}; needs a whole number`);
}

/** A slice from bounds that are whole numbers or left out. */
export function checkSlice(fn: string, start: unknown, stop: unknown, step: unknown): Slice {
  const bound = (name: string, value: unknown) =>
    value === undefined || value === null ? null : wholeNumber(fn, name, value);
  const slice = new Slice(bound("start", start), bound("stop", stop), bound("step", step));
  if (slice.step === 0) throw new RangeError(`${fn}: got 0 as a slice's step; needs any other`);
  return slice;
}

/** The first index, the count and the step of a slice along an axis of `length`. */
export function resolveSlice(slice: Slice, length: number): [number, number, number] {
  const step = slice.step ?? 1;
  const [low, high] = step > 0 ? [0, length] : [-1, length - 1];
  const clamp = (bound: number) =>
    Math.min(Math.max(bound < 0 ? bound + length : bound, low), high);
  const start = slice.start === null ? (step > 0 ? low : high) : clamp(slice.start);
  const stop = slice.stop === null ? (step > 0 ? high : low) : clamp(slice.stop);
  const span = step > 0 ? stop - start : start - stop;
  return [start, span > 0 ? Math.floor((span - 1) / Math.abs(step)) + 1 : 0, step];
}

function parseText(fn: string, text: string): Key {
  if (text === ELLIPSIS) return ELLIPSIS;
  if (text === "newaxis") return null;
  const fields = text.split(":").map((field) => field.trim());
  if (text === "" || fields.length > 3 || !fields.every((field) => /^([+-]?\d+)?$/.test(field))) {
    throw new RangeError(
      `${fn}: got ${describe(text)} as an index; needs an integer, start:stop:step, ... or newaxis`,
    );
  }
  const [start, stop, step] = fields.map((field) => field === "" ? null : BigInt(field));
  return fields.length === 1 ? Number(start) : checkSlice(fn, start, stop, step);
}

function parseArray(fn: string, index: unknown): View {
  if (Array.isArray(index) || typeof index === "boolean") {
    const guess = fromNested(fn, index);
    return guess.dtype === "bool" ? guess : fromNested(fn, index, "int64");
  }
  const view = isArray(index)
    ? unwrap(fn, index)
    : isTypedArray(index) && fromTypedArray(fn, index);
  if (view && (view.dtype === "bool" || isInteger(view.dtype))) return view;
  throw new TypeError(
    `${fn}: got ${describe(index)} as an index; needs ` +
      (view ? "an integer or bool dtype (convert with astype)" : "an integer, slice, mask or list"),
  );
}

export function parseKeys(fn: string, indices: readonly unknown[]): Key[] {
  const keys: Key[] = [];
  for (const index of indices) {
    if (typeof index === "number" || typeof index === "bigint") {
      keys.push(wholeNumber(fn, "an index", index));
    } else if (typeof index === "string") {
      for (const text of index.split(",")) keys.push(parseText(fn, text.trim()));
    } else if (index instanceof Slice) {
      keys.push(checkSlice(fn, index.start, index.stop, index.step));
    } else keys.push(index === null ? null : parseArray(fn, index));
  }
  return keys;
}
