/** Lines of UTF-8 as records of cells, with the line numbers that errors need. */

import type { Buffer } from "node:buffer";
import { describe } from "../../args/describe.ts";
import type { Udsv } from "../packages.ts";

const [TAB, LF, CR, SPACE, QUOTE] = [9, 10, 13, 32, 34];
/** The delimiter that stands for any run of spaces and tabs. */
export const SPACES = " ";
/** The delimiter of a table with one column. No line holds it. */
export const NO_DELIMITER = "\0";
/** Far beyond any table's row, and far below the longest string. */
const LONGEST_RECORD = 1 << 26;
/** Spreadsheets' error values, which start like comments. */
const ERROR_VALUE = /^#(?:N\/A|NA|NV|NAME\?|[A-Z/0]{3,8}!|#{2,}(?=[,;\t|]))(?![^\s,;|])/i;

/** The start of a line. */
export interface Cursor {
  at: number;
  line: number;
}

/** A file being read. */
export interface Sheet {
  readonly fn: string;
  readonly name: string;
  readonly bytes: Buffer;
  readonly udsv: Udsv;
  /** What a comment line starts with; `""` for none. */
  readonly comments: string;
}

/** One row of the file. Quotes can make it span several lines. */
export interface Row {
  readonly start: Readonly<Cursor>;
  readonly text: string;
  /** Unquoted and trimmed. */
  readonly cells: readonly string[];
  readonly isComment: boolean;
  /** Whether a quote is left open, or text follows a closing one. */
  readonly isMisquoted: boolean;
}

/** An error at one cell of `row`, whose column is called `name`. Places count from 1. */
export function faultAt(
  sheet: Sheet,
  row: Row,
  column: number,
  got: string,
  needs: string,
  name?: string,
): RangeError {
  const place = `line ${row.start.line}, column ${column + 1}${name ? ` (${describe(name)})` : ""}`;
  return new RangeError(`${sheet.fn}: got ${got} at ${place} of ${sheet.name}; needs ${needs}`);
}

function lineEnd(bytes: Uint8Array, at: number): number {
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

/** Moves to the next line, and gives where this one ended. */
export function skipLine(bytes: Uint8Array, cursor: Cursor): number {
  const end = lineEnd(bytes, cursor.at);
  cursor.at = end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1);
  cursor.line++;
  return end;
}

/** Where the record at `at` ends, or -1 if it is misquoted: udsv would drop text without a word. */
function recordEnd(bytes: Uint8Array, at: number, delimiter: number): number {
  const endsCell = (byte: number | undefined) =>
    byte === delimiter || byte === LF || byte === CR || byte === undefined ||
    (byte === TAB && delimiter === SPACE);
  for (;; at++) {
    while (bytes[at] === SPACE) at++;
    if (bytes[at] === QUOTE) {
      do {
        do at++; while (at < bytes.length && bytes[at] !== QUOTE);
        if (at++ === bytes.length) return -1;
      } while (bytes[at] === QUOTE);
      while (bytes[at] === SPACE && delimiter !== SPACE) at++;
      if (!endsCell(bytes[at])) return -1;
    }
    while (!endsCell(bytes[at])) at++;
    if (at === bytes.length || bytes[at] === LF || bytes[at] === CR) return at;
  }
}

/** Reads the rows of a sheet with one delimiter. */
export class Records {
  readonly #parser: ReturnType<Udsv["initParser"]>;
  /** The delimiter that udsv sees: it has no notion of runs. */
  readonly #separator: string;

  constructor(readonly sheet: Sheet, readonly delimiter: string) {
    const col = this.#separator = delimiter === SPACES ? NO_DELIMITER : delimiter;
    // With no columns declared, a row is as long as its text.
    const schema = { col, row: "\n", encl: '"', esc: '"', trim: true, cols: [] };
    this.#parser = sheet.udsv.initParser(schema);
  }

  /** The cells in the text of a well-quoted record. */
  split(text: string): string[] {
    const separator = this.#separator;
    if (this.delimiter === SPACES) {
      text = text.match(/"[^"]*"(?:"[^"]*")*|[^ \t]+/g)?.join(separator) ?? "";
    }
    const [cells] = this.#parser.stringArrs<string[]>(`${text}${separator}\n`);
    return cells?.slice(0, -1).map((cell) => cell.trim()) ?? [""];
  }

  /** The row at `cursor`, which moves past it. */
  next(cursor: Cursor): Row {
    const { bytes, comments } = this.sheet, start = { ...cursor };
    let text = this.#textOf(start, skipLine(bytes, cursor));
    const lead = text.replace(this.delimiter === "\t" ? /^ +/ : /^[ \t]+/, "");
    const isComment = comments !== "" && lead.startsWith(comments) && !ERROR_VALUE.test(lead);
    const end = isComment || !text.includes('"')
      ? 0
      : recordEnd(bytes, start.at, this.delimiter.charCodeAt(0));
    if (end >= cursor.at) {
      while (end >= cursor.at) skipLine(bytes, cursor);
      text = this.#textOf(start, end);
    }
    const cells = end < 0 ? [text] : this.split(isComment ? text.replaceAll('"', "") : text);
    return { start, text, cells, isComment, isMisquoted: end < 0 };
  }

  /** The rows from `start` on that are not empty. */
  *from(start: Readonly<Cursor>): Generator<Row> {
    for (const cursor = { ...start }; cursor.at < this.sheet.bytes.length;) {
      const row = this.next(cursor);
      if (!isEmpty(row)) yield row;
    }
  }

  #textOf(start: Cursor, end: number): string {
    const { fn, name, bytes } = this.sheet;
    const text = end - start.at <= LONGEST_RECORD && bytes.toString("utf8", start.at, end);
    if (text !== false && !text.includes(NO_DELIMITER)) return text;
    const got = text === false ? `a row of ${end - start.at} bytes` : "binary data";
    throw new RangeError(`${fn}: got ${got} at line ${start.line} of ${name}; needs rows of text`);
  }
}

/** Spreadsheets save an empty row as bare delimiters. A lone `""` is one missing value. */
export function isEmpty({ cells, text }: Row): boolean {
  return cells.every((cell) => cell === "") && text !== '""';
}
