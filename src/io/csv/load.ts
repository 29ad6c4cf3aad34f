/** Reading the chosen columns of a table as numbers. Nothing is guessed: doubt is an error. */

import { describe } from "../../args/describe.ts";
import { fitsInteger } from "../../dtype/scalar.ts";
import { integerRange, isBig, isFloat, isInteger } from "../../dtype/table.ts";
import { assign, copyOf } from "../../engine/map.ts";
import { type View, zeroed } from "../../engine/view.ts";
import { loadUdsv } from "../packages.ts";
import { slice, withInput } from "../read.ts";
import { isGrouped, isMissing, isNumber, MARKS, reading, truthOf, wholeOf } from "./cells.ts";
import { toUtf8 } from "./encoding.ts";
import { findLayout, type Layout, misquoted } from "./layout.ts";
import { checkRequest, type LoadCsv, type Mark, type Request } from "./options.ts";
import { faultAt, isEmpty, type Row } from "./records.ts";
import { Scanner } from "./scan.ts";

/** Counting lines first would add a fifth to the time, so the table grows by estimate instead. */
const [MARGIN, STEEPEST_GROWTH] = [1.125, 256];

/** What is known about how the file writes numbers. */
interface Notation {
  readonly mark: Mark | null;
  /** Whether the mark is more than the custom for the delimiter. */
  readonly isProven: boolean;
  /** Whether the other mark is known to separate thousands. */
  readonly hasGroups: boolean;
}

/** The mark that alone makes `cell` a number: `1,5` has one, `15` and `1,234` have none. */
function markShownBy(cell: string): Mark | null {
  const marks = MARKS.filter((mark) => reading(cell, mark) !== null);
  return marks.length === 1 ? marks[0] : null;
}

/** A copy with room for the whole file, which is `ratio` times as long as the part read so far. */
function enlarged(fn: string, table: View, ratio: number): View {
  const [rows, columns] = table.shape;
  const length = Math.ceil(rows * Math.min(ratio * MARGIN, STEEPEST_GROWTH));
  const larger = zeroed(fn, table.dtype, [length, columns]);
  assign(fn, larger.slice(0, 0, rows), table);
  return larger;
}

class Reader {
  #notation: Notation;

  constructor(readonly layout: Layout, readonly request: Request) {
    const isProven = request.decimal !== null;
    // Semicolons usually come with decimal commas, so there even 1.234 needs proof.
    const customary = layout.records.delimiter === ";" ? null : ".";
    this.#notation = { mark: request.decimal ?? customary, isProven, hasGroups: isProven };
  }

  /** The table, or `null` if the notation changed and the rows must be read again. */
  read(): View | null {
    const { records, start, chosen } = this.layout, { dtype } = this.request;
    const notation = this.#notation, cursor = { ...start }, isExact = !isFloat(dtype);
    const scanner = new Scanner(this.layout, isExact ? null : notation.mark), { values } = scanner;
    const fits = (column: number) =>
      Number.isSafeInteger(values[column]) && fitsInteger(values[column], dtype);
    const isWide = isBig(dtype), { fn, bytes: { length } } = records.sheet;
    let table = zeroed(fn, dtype, [1, chosen.length]), data = table.slots(), rows = 0, slot = 0;
    while (cursor.at < length) {
      const { at, line } = cursor;
      if (rows === table.shape[0]) {
        table = enlarged(fn, table, (length - start.at) / (at - start.at));
        data = table.slots();
      }
      if (scanner.scan(cursor) && (!isExact || chosen.every(fits))) {
        for (let index = 0; index < chosen.length; index++) {
          data[slot++] = isWide ? BigInt(values[chosen[index]]) : values[chosen[index]];
        }
      } else {
        const row = records.next(Object.assign(cursor, { at, line }));
        if (!this.#isData(row)) continue;
        for (const column of chosen) data[slot++] = this.#valueOf(row, column);
        if (this.#notation !== notation) return null;
      }
      rows++;
    }
    const filled = table.slice(0, 0, rows);
    return table.shape[0] > rows * MARGIN ** 2 ? copyOf(fn, filled) : filled;
  }

  #fault(row: Row, column: number, got: string, needs: string): RangeError {
    const { records, names } = this.layout;
    return faultAt(records.sheet, row, column, got, needs, names?.[column]);
  }

  /** Passes over comments and empty rows, and refuses a row of the wrong shape. */
  #isData(row: Row): boolean {
    const { width, isNumeric, records } = this.layout, { cells } = row;
    if (row.isComment) {
      // Among labels, #12 or #ff0000 may well be one more.
      const couldBeLabel = !isNumeric[0] && this.request.comments === null && /^#\S/.test(cells[0]);
      if (!couldBeLabel || cells.length !== width || !cells.some(isNumber)) return false;
      const needs = `comments: "#" if it starts a comment, or comments: "" if it is data`;
      throw this.#fault(row, 0, `the ambiguous ${describe(cells[0])}`, needs);
    }
    if (row.isMisquoted) throw misquoted(records.sheet, row);
    if (isEmpty(row)) return false;
    if (cells.length >= width && cells.every((cell, at) => at < width || cell === "")) return true;
    const got = `a row of ${cells.length} cell${cells.length === 1 ? "" : "s"}`;
    const needs = `${width} like the rows above (check delimiter, header and skiprows)`;
    throw this.#fault(row, Math.min(width, cells.length), got, needs);
  }

  #valueOf(row: Row, column: number): number | bigint {
    const cell = row.cells[column], { dtype } = this.request;
    if (isMissing(cell)) {
      if (isFloat(dtype)) return NaN;
      const needs = `a value, since ${dtype} has no NaN (choose a floating-point dtype)`;
      throw this.#fault(row, column, `the missing value ${describe(cell)}`, needs);
    }
    const truth = truthOf(cell),
      number = truth === null ? this.#numberIn(row, column) : `${truth}.e0`;
    if (isFloat(dtype)) return Number(number);
    const whole = wholeOf(number);
    if (whole !== null && fitsInteger(whole, dtype)) return isBig(dtype) ? whole : Number(whole);
    const [least, most] = isInteger(dtype) ? integerRange(dtype) : [0, 1];
    const needs = `a whole number from ${least} to ${most}, or a dtype other than ${dtype}`;
    throw this.#fault(row, column, describe(cell), needs);
  }

  #numberIn(row: Row, column: number): string {
    const cell = row.cells[column], { mark, isProven, hasGroups } = this.#notation;
    const number = reading(cell, mark ?? ".");
    if (number !== null) {
      if (mark === null ? !/[.,]/.test(cell) : hasGroups || !isGrouped(cell, mark)) return number;
    } else if (!isNumber(cell)) {
      const isTop = row.start.line === this.layout.start.line;
      const needs = `a number (choose others with columns, or columns: "numeric"` +
        `${isTop ? "; pass over lines with skiprows" : ""})`;
      throw this.#fault(row, column, `the text ${describe(cell)}`, needs);
    } else if (isProven) {
      const source = this.request.decimal ? "the option decimal says" : "other cells have";
      const needs = `the decimal mark "${mark}" that ${source} (see decimal and columns)`;
      throw this.#fault(row, column, describe(cell), needs);
    }
    this.#notation = this.#settle(row, column);
    return this.#numberIn(row, column);
  }

  /** The notation shown by the first cell that leaves no doubt about this one. */
  #settle(row: Row, column: number): Notation {
    const { records, start, chosen } = this.layout, doubtful = row.cells[column];
    const known = this.#notation;
    for (const { cells, isComment } of records.from(start)) {
      for (const cell of isComment ? [] : chosen.map((at) => cells[at] ?? "")) {
        const mark = /[.,]/.test(cell) ? markShownBy(cell) : null;
        if (mark === null || (known.isProven && mark !== known.mark)) continue;
        const hasGroups = isGrouped(cell, mark);
        // A decimal point elsewhere does not prove that the comma in 1,234 separates thousands.
        const isShown = reading(doubtful, mark) === null || hasGroups || !isGrouped(doubtful, mark);
        if (isShown) return { mark, isProven: true, hasGroups };
      }
    }
    const needs = MARKS.map((mark) => `decimal: "${mark}" for ${Number(reading(doubtful, mark))}`);
    throw this.#fault(row, column, `the ambiguous ${describe(doubtful)}`, needs.join(" or "));
  }
}

/** The chosen columns of a CSV file, and their names if it has a header. */
export function loadTable(
  fn: string,
  source: unknown,
  options: LoadCsv | undefined,
): Promise<[View, string[] | null]> {
  const request = checkRequest(fn, options);
  return withInput(fn, source, async (input) => {
    const { name, size } = input, udsv = await loadUdsv(fn);
    const bytes = toUtf8(fn, name, await slice(fn, input, 0, size), request.encoding);
    const layout = findLayout(
      { fn, name, bytes, udsv, comments: request.comments ?? "#" },
      request,
    );
    const { names, chosen } = layout, reader = new Reader(layout, request);
    let table;
    do table = reader.read(); while (table === null);
    return [table, names && chosen.map((column) => names[column])];
  });
}
