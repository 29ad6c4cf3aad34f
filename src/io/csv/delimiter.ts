/** Finding the delimiter: the one under which the first rows turn out to hold numbers. */

import { isNumber, isText } from "./cells.ts";
import type { Request } from "./options.ts";
import { type Cursor, NO_DELIMITER, Records, type Row, type Sheet, SPACES } from "./records.ts";

/** Detection reads this many rows, but of a wide table only the fewest or the bytes' worth. */
const [MOST_ROWS, FEWEST_ROWS, SAMPLE_BYTES] = [500, 20, 1 << 16];
/** No number holds one of these, so where they split off numbers they are the delimiter. */
const CERTAIN = ["\t", ";", "|"];

/** The first rows of a file under one delimiter. */
export interface Sample {
  readonly records: Records;
  readonly rows: readonly Row[];
  /** The last comment above the first row. */
  readonly comment: Row | undefined;
  /** The commonest number of cells in a row with a number. */
  readonly width: number;
}

function sampleOf(sheet: Sheet, start: Cursor, delimiter: string): Sample {
  const records = new Records(sheet, delimiter), rows: Row[] = [];
  let comment: Row | undefined;
  for (const row of records.from(start)) {
    if (!row.isComment) rows.push(row);
    else if (rows.length === 0) comment = row;
    const isLong = rows.length >= FEWEST_ROWS && row.start.at - rows[0].start.at > SAMPLE_BYTES;
    if (isLong || rows.length === MOST_ROWS) break;
  }
  const numeric = rows.filter(({ cells }) => cells.some(isNumber));
  const counts = new Map<number, number>();
  let width = 0;
  for (const { cells: { length } } of numeric.length > 0 ? numeric : rows) {
    counts.set(length, (counts.get(length) ?? 0) + 1);
    if (counts.get(length)! >= (counts.get(width) ?? 0)) width = length;
  }
  return { records, rows, comment, width };
}

/** Whether a row looks like data once `delimiter` has split it. */
function speaksFor(delimiter: string, { cells }: Row): boolean {
  if (!cells.some((cell) => cell !== "" && !isText(cell))) return false;
  if (delimiter === NO_DELIMITER) return true;
  if (delimiter !== SPACES && delimiter !== "\t") return cells.length > 1;
  // White space also pads the cells of other delimiters.
  const isPadding = (cell: string) =>
    delimiter === SPACES ? cell.includes(",") && isText(cell) : /[,;]$/.test(cell);
  return cells.filter((cell) => cell !== "").length > 1 && !cells.some(isPadding);
}

function count(rows: readonly Row[], holds: (row: Row) => boolean): number {
  return rows.filter(holds).length;
}

/** Commas and spaces also occur inside numbers: the more even and more numeric split wins. */
function compare(a: Sample, b: Sample): number {
  const even = ({ rows, width }: Sample) => count(rows, ({ cells }) => cells.length === width);
  const numeric = ({ rows }: Sample) => count(rows, ({ cells }) => !cells.some(isText));
  return numeric(b) - numeric(a) || even(b) - even(a);
}

/** The sample under the delimiter that was asked for, or else the one that fits. */
export function findDelimiter(sheet: Sheet, start: Cursor, request: Request): Sample {
  if (request.delimiter !== null) return sampleOf(sheet, start, request.delimiter);
  const whole = sampleOf(sheet, start, NO_DELIMITER);
  const samples = [...CERTAIN, ",", SPACES]
    .filter((delimiter) => whole.rows.some(({ text }) => text.includes(delimiter)))
    .map((delimiter) => sampleOf(sheet, start, delimiter));
  const votesOf = ({ rows, records }: Sample) =>
    count(rows, (row) => speaksFor(records.delimiter, row));
  const votes = samples.map(votesOf), singles = votesOf(whole), most = Math.max(singles, ...votes);
  if (most === 0) return samples.find(({ records }) => records.delimiter !== SPACES) ?? whole;

  const fitting = samples.filter((_, at) => 2 * votes[at] >= most);
  if (fitting.length === 0) return whole;
  if (CERTAIN.includes(fitting[0].records.delimiter)) return fitting[0];
  const [best] = fitting.sort(compare);
  // Rows such as 1,5 split as well as they stand alone. A row that does not split decides for one
  // column, unless a header says otherwise.
  const isHeaded = best.rows.some(({ cells }) =>
    cells.length === best.width && cells.every(isText)
  );
  const isDecimal = request.decimal === "," && best.records.delimiter === ",";
  const isAllSingle = best.rows.every(({ cells, text }) => !cells.some(isNumber) || isNumber(text));
  const isSingle = best.width === 1 ||
    (!isHeaded && isAllSingle && (isDecimal || (singles > votesOf(best) && hasLabel(whole))));
  return isSingle && singles > 0 ? whole : best;
}

function hasLabel({ rows }: Sample): boolean {
  return isText(rows[0].cells[0]);
}
