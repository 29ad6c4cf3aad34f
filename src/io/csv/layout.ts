/** Finding the table in a file: its title, header, first row of data and columns. */

import { describe } from "../../args/describe.ts";
import { range } from "../../layout/shape.ts";
import { isNumber, isText } from "./cells.ts";
import { findDelimiter, type Sample } from "./delimiter.ts";
import type { Request } from "./options.ts";
import {
  type Cursor,
  faultAt,
  type Records,
  type Row,
  type Sheet,
  skipLine,
  SPACES,
} from "./records.ts";

/** The most names that a message lists. */
const LISTED_NAMES = 12;

export interface Layout {
  readonly records: Records;
  /** Where the data starts. */
  readonly start: Readonly<Cursor>;
  /** Every row has this many cells, and perhaps empty ones after them. */
  readonly width: number;
  readonly names: readonly string[] | null;
  /** The columns to read, in the order of the result. */
  readonly chosen: readonly number[];
  /** Whether each column holds numbers rather than text. */
  readonly isNumeric: readonly boolean[];
}

/** A stray word does not make a column text: it is reported when the column is read. */
function numericColumns(rows: readonly Row[], width: number): boolean[] {
  const balance = new Array<number>(width).fill(0);
  for (const { cells } of rows) {
    cells.slice(0, width).forEach((cell, at) => balance[at] += isNumber(cell) ? 1 : -isText(cell));
  }
  return balance.map((lead) => lead >= 0);
}

function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

/** Whether a row of numbers could well be names: a label and then years, or pandas's `,0,1,2`. */
function isCounting({ cells: [label, ...rest] }: Row): boolean {
  const first = Number(rest[0]);
  const isStart = label === "" ? rest[0] === "0" : isText(label) && first >= 1800 && first <= 2200;
  return isStart && rest.length > 1 && rest.every((cell, at) => cell === String(first + at));
}

/** Whether only the first row has its numbers in quotes, as R and `save_csv` write such names. */
function isQuotedApart(first: Row, second: Row | undefined): boolean {
  return first.text.split('"').length > 2 * first.cells.length &&
    !first.cells.some((cell) => isNumber(cell) && /[, ]/.test(cell)) &&
    second !== undefined && !second.text.includes('"');
}

function holdsAll(cells: readonly string[], names: readonly string[]): boolean {
  return names.length > 0 && names.every((name) => cells.includes(name));
}

/**
 * The row of `above` that names the most numeric columns, or -1. A title with as many cells shows
 * by a gap below it, or by being spaced as prose is where the data is not.
 */
function likeliestHeader(
  above: readonly Row[],
  isNumeric: readonly boolean[],
  isSpacedLikeData: (row: Row) => boolean,
): number {
  const width = isNumeric.length;
  const scores = above.map((row) => {
    const { cells } = row, filled = filledWidth(cells);
    const labels = cells.filter((cell, at) => isNumeric[at] && isText(cell)).length;
    if (labels === 0 || (width > 1 && cells.length === 1)) return 0;
    const fits = cells.length >= width && filled <= width && (filled > 1 || width === 1);
    return fits ? 2 * labels + Number(isSpacedLikeData(row)) : 1;
  });
  const best = Math.max(1, ...scores);
  let header = scores.indexOf(best);
  for (let at = header + 1; header >= 0 && at < above.length; at++) {
    if (scores[at] === best && above[at].start.line > above[at - 1].start.line + 1) header = at;
  }
  return header;
}

/** The index of the header among the sample's rows, or -1; and that of the first row of data. */
function findHeader(
  { rows, width, records }: Sample,
  isHeaded: boolean | null,
  wanted: readonly string[],
): [header: number, data: number] {
  if (isHeaded === false) return [-1, 0];
  const isNumeric = numericColumns(rows.filter(({ cells }) => cells.some(isNumber)), width);
  const labelIn = ({ cells }: Row) => cells.findIndex((cell, at) => isNumeric[at] && isText(cell));
  const firstData = rows.findIndex((row) =>
    row.cells.some(isNumber) && labelIn(row) < 0 &&
    (row.cells.length >= width || (row.cells.length > 1 && !row.cells.some(isText)))
  );
  const top = firstData < 0 ? rows.length : firstData;
  const named = rows.slice(0, top + 1).findIndex(({ cells }) =>
    cells.length >= width && holdsAll(cells, wanted)
  );
  if (named >= 0) return [named, named + 1];

  const undecided = (row: Row, column: number) =>
    faultAt(
      records.sheet,
      row,
      column,
      `${describe(row.cells[column])} in a row that could be names or data`,
      "header: true or header: false (and skiprows to pass over a title)",
    );
  const isProse = ({ text }: Row) =>
    records.delimiter === SPACES ? !/\t| {2}/.test(text) : text.includes(`${records.delimiter} `);
  const isSpacedLikeData = (row: Row) => !isProse(row) || isProse(rows[top] ?? row);
  const header = likeliestHeader(rows.slice(0, top), isNumeric, isSpacedLikeData);
  if (header >= 0) {
    const isMixed = rows[header].cells.some((cell, at) => isNumeric[at] && isNumber(cell));
    if (isMixed && !isHeaded && !isQuotedApart(rows[header], rows[header + 1])) {
      throw undecided(rows[header], labelIn(rows[header]));
    }
    return [header, header + 1];
  }
  const first = rows.findIndex(({ cells }) => width === 1 || cells.length > 1 || !isText(cells[0]));
  if (isHeaded || isQuotedApart(rows[first], rows[first + 1])) return [first, first + 1];
  if (isCounting(rows[first])) throw undecided(rows[first], 1);
  return [-1, first];
}

/** The names in the comment above the data, where NumPy's `savetxt` puts them. */
function namesInComment({ comment, records, width }: Sample): readonly string[] | null {
  const text = comment?.text.trimStart().slice(records.sheet.comments.length).replaceAll('"', "");
  const cells = records.split(text ?? "");
  return cells.length === width ? cells : null;
}

/** Refuses headerless rows such as `1,234`, which may be one number each. */
function checkSplit({ rows, records }: Sample, first: number): void {
  const texts = rows.slice(first).map(({ text }) => text.trim());
  if (!texts.every(isNumber) || rows[first].cells.length === 1) return;
  const isSuspect = first > 0 || texts.some((text) => /^-0,|,0\d/.test(text)) ||
    texts.every((text) => /^[+-]?[1-9]\d{0,2},\d{3}$/.test(text));
  if (!isSuspect) return;
  const split = `delimiter: ${describe(records.delimiter)}`;
  const needs =
    `${split} if these are columns, or delimiter: ";" and decimal if each is one number`;
  throw faultAt(records.sheet, rows[first], 0, `the ambiguous ${describe(texts[0])}`, needs);
}

function findColumn(
  { fn, name }: Sheet,
  key: string | number,
  names: readonly string[] | null,
  width: number,
): number {
  const refusal = (needs: string) =>
    new RangeError(`${fn}: got ${describe(key)} in columns for ${name}; needs ${needs}`);
  if (typeof key === "number") {
    if (key >= -width && key < width) return key < 0 ? key + width : key;
    throw refusal(`an index from ${-width} to ${width - 1}`);
  }
  if (!names) throw refusal("an index, since there is no header");
  const normal = names.map((name) => name.normalize()), at = normal.indexOf(key.normalize());
  if (at !== normal.lastIndexOf(key.normalize())) throw refusal("an index: two have that name");
  if (at >= 0) return at;
  const listed = names.slice(0, LISTED_NAMES).map(describe).join(", ");
  throw refusal(`one of ${listed}${names.length > LISTED_NAMES ? ", …" : ""}`);
}

/** Passes over the lines asked for, and Excel's `sep=;`, which then gives the delimiter. */
function openSample(sheet: Sheet, request: Request): [Sample, isDeclared: boolean] {
  const { bytes } = sheet, start = { at: 0, line: 1 };
  while (start.line <= request.skiprows && start.at < bytes.length) skipLine(bytes, start);
  const declared = /^"?sep=([\t,;|:])"?[\r\n]/i.exec(
    bytes.toString("utf8", start.at, start.at + 8),
  );
  if (declared) skipLine(bytes, start);
  const delimiter = request.delimiter ?? declared?.[1] ?? null;
  return [findDelimiter(sheet, start, { ...request, delimiter }), delimiter !== null];
}

export function findLayout(sheet: Sheet, request: Request): Layout {
  const [sample, isDeclared] = openSample(sheet, request), { rows, records, comment } = sample;
  if (rows.length === 0) {
    const hint = comment ? ` (comments: "" reads lines that start with ${sheet.comments})` : "";
    throw new RangeError(`${sheet.fn}: got no rows in ${sheet.name}; needs a table${hint}`);
  }
  const keys = typeof request.columns === "string" ? [] : request.columns ?? [];
  const wanted = keys.filter((key) => typeof key === "string");
  const [header, first] = findHeader(sample, request.header, wanted);
  const noted = namesInComment(sample);
  const labels = header >= 0 ? rows[header].cells : noted && holdsAll(noted, wanted) ? noted : null;
  if (rows[header]?.isMisquoted) throw misquoted(sheet, rows[header]);
  if (!labels && !isDeclared) checkSplit(sample, first);

  // A delimiter at the end of every line makes no column, unless that column is asked for.
  const data = rows.slice(first), { length } = labels ?? data[0].cells;
  const used = [labels ?? [], ...data.map(({ cells }) => cells)].map(filledWidth);
  const reached = keys.filter((key) => typeof key === "number").map((index) => index + 1);
  const width = Math.min(length, used.concat(reached).reduce((a, b) => Math.max(a, b), 1));
  const names = labels?.slice(0, width) ?? null, isNumeric = numericColumns(data, width);
  const chosen = request.columns === "numeric"
    ? range(width).filter((column) => isNumeric[column])
    : request.columns?.map((key) => findColumn(sheet, key, names, width)) ?? range(width);
  // The reader judges every line under the header, comments too.
  const start = { ...rows[header < 0 ? first : header].start };
  if (header >= 0) records.next(start);
  return { records, start, width, names, chosen, isNumeric };
}

export function misquoted(sheet: Sheet, row: Row): RangeError {
  return new RangeError(
    `${sheet.fn}: got a misplaced or unclosed quote at line ${row.start.line} of ${sheet.name}; ` +
      "needs each quoted cell closed just before a delimiter (or another delimiter)",
  );
}
