/** NumPy's .npz format: a ZIP archive with one .npy file for each array. */

import { Buffer } from "node:buffer";
import { describe } from "../args/describe.ts";
import type { View } from "../engine/view.ts";
import { type Arrival, encode, LONGEST_HEADER, parseHeader, receive } from "./npy.ts";
import { type Fflate, loadFflate } from "./packages.ts";
import { type Input, withInput } from "./read.ts";
import { save } from "./write.ts";
import { archive, extract, listMembers, type Member } from "./zip.ts";

/** What an archive may expand to unless the caller says otherwise, or it is itself larger. */
const DEFAULT_LIMIT = 1 << 30;
/** A member's name has at most 65,535 bytes. */
const LONGEST_NAME = 0xffff - ".npy".length;
/** Folders, and what macOS adds to an archive that it repacks. */
const NOT_AN_ARRAY = /\/$|^__MACOSX\/|(^|\/)\.DS_Store$/;

async function readMember(fn: string, fflate: Fflate, input: Input, member: Member): Promise<View> {
  const name = `${describe(member.name)} of ${input.name}`;
  const head = new Uint8Array(Math.min(LONGEST_HEADER, member.size));
  let arrival: Arrival | undefined, start = 0, position = 0;
  const store = (piece: Uint8Array, from: number) => {
    const { bytes } = arrival!, at = from - start;
    if (at >= bytes.length) return;
    bytes.set(piece.subarray(Math.max(0, -at), bytes.length - at), Math.max(0, at));
  };
  const begin = () => {
    const header = parseHeader(fn, name, head, member.size);
    [arrival, start] = [receive(fn, header), header.start];
    store(head, 0);
  };
  if (member.size === 0) begin();
  await extract(fn, fflate, input, member, (piece) => {
    if (!arrival) {
      head.set(piece.subarray(0, head.length - position), position);
      if (position + piece.length >= head.length) begin();
    }
    if (arrival) store(piece, position);
    position += piece.length;
  });
  return arrival!.finish();
}

export function loadArchive(
  fn: string,
  source: unknown,
  maxBytes: number | null,
): Promise<Map<string, View>> {
  return withInput(fn, source, async (input) => {
    const members = (await listMembers(fn, input)).filter(({ name }) => !NOT_AN_ARRAY.test(name));
    const total = members.reduce((sum, { size }) => sum + size, 0);
    const limit = maxBytes ?? Math.max(DEFAULT_LIMIT, input.size);
    if (total > limit) {
      throw new RangeError(
        `${fn}: got an archive that expands to ${total} bytes in ${input.name}; ` +
          `needs at most ${limit} (raise max_bytes if you trust it)`,
      );
    }
    const fflate = await loadFflate(fn), views = new Map<string, View>();
    for (const member of members) {
      const key = member.name.replace(/\.npy$/, "");
      if (views.has(key)) {
        throw new RangeError(`${fn}: got ${describe(key)} twice in ${input.name}; needs it once`);
      }
      views.set(key, await readMember(fn, fflate, input, member));
    }
    return views;
  });
}

/** Names come back unchanged, and unpacking the archive writes nothing outside its folder. */
function checkName(fn: string, name: string): void {
  const bytes = Buffer.from(name);
  const isWhole = bytes.length <= LONGEST_NAME && !bytes.includes(0) && bytes.toString() === name;
  if (isWhole && !/\\|^\/|(^|\/)\.\.\/|^__MACOSX\//.test(name)) return;
  throw new RangeError(`${fn}: got ${describe(name)} as a name; needs a relative file name`);
}

export async function saveArchive(
  fn: string,
  place: unknown,
  views: readonly (readonly [string, View])[],
  isCompressed: boolean,
): Promise<void> {
  const files = views.map(([name, view]): [string, Iterable<Uint8Array>] => {
    checkName(fn, name);
    return [`${name}.npy`, encode(fn, view).pieces];
  });
  await save(fn, place, archive(await loadFflate(fn), files, isCompressed));
}
