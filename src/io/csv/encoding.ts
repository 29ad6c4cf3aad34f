/** Text files in any encoding, as UTF-8. */

import { Buffer, isUtf8 } from "node:buffer";
import { describe } from "../../args/describe.ts";

/** What files start with, as Latin-1. UTF-32's mark begins with UTF-16's, so it comes first. */
const BYTE_ORDER_MARKS = [
  ["\xef\xbb\xbf", "utf-8"],
  ["\xff\xfe\0\0", "utf-32le"],
  ["\0\0\xfe\xff", "utf-32be"],
  ["\xff\xfe", "utf-16le"],
  ["\xfe\xff", "utf-16be"],
];
const BINARY_FORMATS = [
  ["PK\x03\x04", "a ZIP archive or an Excel workbook"],
  ["\xd0\xcf\x11\xe0", "an Excel workbook"],
  ["\x1f\x8b", "gzip data"],
  ["\x93NUMPY", "a .npy file"],
];
/** Well below the longest string that a runtime can make. */
const PIECE_BYTES = 1 << 24;
/** Enough of a file to tell UTF-16 and binary data by their zeros. */
const HEAD_BYTES = 4096;
/** Ctrl-Z, with which DOS programs end a text file. */
const END_OF_FILE = 0x1a;

/** Unless it is streaming, Node 20 decodes Windows-1252 as Latin-1. */
export const STREAMING = { stream: true };

/** UTF-16 without a mark shows by the zero that stands beside every digit and delimiter. */
function guessEncoding(bytes: Uint8Array): string {
  const zeros = [0, 0], head = bytes.subarray(0, HEAD_BYTES);
  head.forEach((byte, at) => zeros[at % 2] += Number(byte === 0));
  if (Math.abs(zeros[0] - zeros[1]) > head.length / 8) {
    return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
  }
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}

function openDecoder(fn: string, label: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(label.replace(/^utf-8-sig$/i, "utf-8"), { fatal: true });
  } catch (cause) {
    const needs = `one that TextDecoder knows, such as "utf-8", "utf-16le" or "windows-1252"`;
    throw new RangeError(`${fn}: got the encoding ${describe(label)}; needs ${needs}`, { cause });
  }
}

/** The text of a file called `name` as UTF-8, without a byte-order mark. */
export function toUtf8(fn: string, name: string, file: Uint8Array, label: string | null): Buffer {
  const refusal = (got: string, needs: string) =>
    new RangeError(`${fn}: got ${got} in ${name}; needs ${needs}`);
  const head = String.fromCharCode(...file.subarray(0, 8));
  const binary = BINARY_FORMATS.find(([signature]) => head.startsWith(signature));
  if (binary) throw refusal(binary[1], "a text file");
  if (label !== null) openDecoder(fn, label);

  const [mark, marked] = BYTE_ORDER_MARKS.find(([mark]) => head.startsWith(mark)) ?? [""];
  let text = Buffer.from(file.buffer, file.byteOffset + mark.length, file.length - mark.length);
  const decoder = openDecoder(fn, marked ?? label ?? guessEncoding(text));
  if (decoder.encoding !== "utf-8" || !isUtf8(text)) {
    const pieces = [];
    try {
      for (let at = 0; at < text.length; at += PIECE_BYTES) {
        const piece = text.subarray(at, at + PIECE_BYTES);
        pieces.push(Buffer.from(decoder.decode(piece, STREAMING)));
      }
      pieces.push(Buffer.from(decoder.decode()));
    } catch {
      throw refusal(`bytes that are not ${decoder.encoding}`, "a whole file, or another encoding");
    }
    text = Buffer.concat(pieces);
  }
  if (text.subarray(0, HEAD_BYTES).includes(0)) {
    throw refusal("binary data", "a text file, or the encoding option");
  }
  return text.at(-1) === END_OF_FILE ? text.subarray(0, -1) : text;
}
