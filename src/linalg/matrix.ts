/** One matrix of a stack, or a part of one, as the factorizations see it. */

import type { Complex } from "../dtype/scalar.ts";
import { type ComplexDType, DTYPES, type FloatDType } from "../dtype/table.ts";
import { allocate } from "../engine/memory/storage.ts";
import type { View } from "../engine/view.ts";
import { scalar } from "./scalars.ts";

export type FloatingDType = FloatDType | ComplexDType;
export type Floats = Float32Array | Float64Array;

/** Rows that a transposing copy takes at a time, so that their cache lines stay in L1. */
export const COPIED_ROWS = 8;

/** From this length, `fill` is worth its call. */
const LEAST_FILLED = 32;

/** Columns a multiple of this many bytes apart compete for the same few sets of the cache. */
const ALIASING_BYTES = 512;
const CACHE_LINE_BYTES = 64;

/** A window on typed memory. A vector is a matrix of one column. */
export class Matrix {
  /** `start`, and the strides `down` and `across`, count slots of `data`. */
  constructor(
    readonly data: Floats,
    readonly parts: number,
    public start: number,
    readonly rows: number,
    readonly columns: number,
    readonly down: number,
    readonly across: number,
  ) {}

  /** A new column-major matrix. Unless `isZeroed`, its elements are unspecified. */
  static allocate(
    fn: string,
    dtype: FloatingDType,
    rows: number,
    columns = 1,
    isZeroed = false,
  ): Matrix {
    const { parts, bytes } = DTYPES[dtype];
    const padding = columns > 1 && rows * bytes % ALIASING_BYTES === 0
      ? CACHE_LINE_BYTES / bytes
      : 0;
    const across = (rows + padding) * parts;
    const { data, base } = allocate(fn, dtype, across * columns, isZeroed);
    return new Matrix(data as Floats, parts, base, rows, columns, parts, across);
  }

  /** The first matrix (`rank` 2), vector (1) or element (0) of a stack. */
  static first(view: View, rank: number): Matrix {
    const [rows = 1, columns = 1] = view.shape.slice(view.ndim - rank);
    const [down = 0, across = 0] = view.strides.slice(view.ndim - rank);
    const { data, info, start } = view;
    return new Matrix(data as Floats, info.parts, start, rows, columns, down, across);
  }

  get isComplex(): boolean {
    return this.parts === 2;
  }

  get transposed(): Matrix {
    const { data, parts, start, rows, columns, down, across } = this;
    return new Matrix(data, parts, start, columns, rows, across, down);
  }

  /** The part whose first element is at `row` and `column`. By default it runs to the ends. */
  block(
    row: number,
    column: number,
    rows: number = this.rows - row,
    columns: number = this.columns - column,
  ): Matrix {
    const { data, parts, down, across } = this;
    return new Matrix(data, parts, this.#slot(row, column), rows, columns, down, across);
  }

  /** A column, from row `from` up to row `to`. */
  column(column: number, from = 0, to: number = this.rows): Matrix {
    return this.block(from, column, to - from, 1);
  }

  /** A row as a vector, from column `from` up to column `to`. */
  row(row: number, from = 0, to: number = this.columns): Matrix {
    const { data, parts, down, across } = this;
    return new Matrix(data, parts, this.#slot(row, from), to - from, 1, across, down);
  }

  #slot(row: number, column: number): number {
    return this.start + row * this.down + column * this.across;
  }

  get(row: number, column = 0): Complex {
    const at = this.#slot(row, column);
    return scalar(this.data[at], this.parts === 2 ? this.data[at + 1] : 0);
  }

  /** A real matrix keeps the real part. */
  set(row: number, column: number, value: Complex): void {
    const at = this.#slot(row, column);
    this.data[at] = value.re;
    if (this.parts === 2) this.data[at + 1] = value.im;
  }

  /** The real part of an element. */
  real(row: number, column = 0): number {
    return this.data[this.#slot(row, column)];
  }

  setReal(row: number, column: number, value: number): void {
    this.set(row, column, scalar(value));
  }

  clear(): this {
    const { data, parts, rows, columns, down } = this;
    for (let column = 0; column < columns; column++) {
      let at = this.#slot(0, column);
      if (down === parts && rows >= LEAST_FILLED) data.fill(0, at, at + rows * parts);
      else for (let row = 0; row < rows; row++, at += down) data[at] = data[at + parts - 1] = 0;
    }
    return this;
  }

  setIdentity(): this {
    this.clear();
    for (let k = Math.min(this.rows, this.columns) - 1; k >= 0; k--) this.setReal(k, k, 1);
    return this;
  }

  /** Clears what lies below the diagonal. */
  keepUpper(): this {
    const { rows, columns } = this;
    if (this.down > this.across) {
      for (let row = 1; row < rows; row++) this.row(row, 0, Math.min(row, columns)).clear();
    } else for (let k = Math.min(rows, columns) - 1; k >= 0; k--) this.column(k, k + 1).clear();
    return this;
  }

  conjugate(): this {
    if (this.parts === 1) return this;
    const { data, rows, columns, down } = this;
    for (let column = 0; column < columns; column++) {
      for (let row = 0, at = this.#slot(0, column) + 1; row < rows; row++, at += down) {
        data[at] = 0 - data[at];
      }
    }
    return this;
  }

  /**
   * Takes the elements of a matrix of the same shape, which may be real where this one is complex.
   * Returns the largest magnitude of a part: infinity if one is not finite.
   */
  copyFrom(source: Matrix): number {
    if (source.parts < this.parts) this.clear();
    const isByRows = this.columns > 1 && this.down > this.across;
    const to = isByRows ? this.transposed : this, from = isByRows ? source.transposed : source;
    const band = Math.abs(from.down) > Math.abs(from.across) && to.columns > 1
      ? COPIED_ROWS
      : to.rows;
    let largest = 0;
    for (let row = 0; row < to.rows; row += band) {
      for (let part = 0; part < from.parts; part++) {
        largest = Math.max(largest, copyBand(from, to, row, Math.min(band, to.rows - row), part));
      }
    }
    return largest;
  }
}

function copyBand(from: Matrix, to: Matrix, row: number, rows: number, part: number): number {
  const source = from.data, target = to.data, step = from.down, stride = to.down;
  let largest = 0;
  for (let column = 0; column < to.columns; column++) {
    let i = from.start + row * step + column * from.across + part;
    let j = to.start + row * stride + column * to.across + part;
    for (let left = rows; left > 0; left--, i += step, j += stride) {
      const value = source[i], size = Math.abs(value);
      target[j] = value;
      if (!(size <= largest)) largest = size === size ? size : Infinity;
    }
  }
  return largest;
}

/** A new matrix of zeros in double precision, the precision of all the TypeScript algorithms. */
export function scratch(isComplex: boolean, rows: number, columns = 1): Matrix {
  return Matrix.allocate("linalg", isComplex ? "complex128" : "float64", rows, columns, true);
}
