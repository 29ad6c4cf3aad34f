/** Files, URLs and bytes behind one way to read. */

import { Buffer } from "node:buffer";
import { type FileHandle, open } from "node:fs/promises";
import { blank, type View } from "../engine/view.ts";
import { bytesOf, LONGEST_HEADER, parseHeader, receive } from "./npy.ts";
import { checkBytes } from "./places.ts";
import { attempt, checkFlags, checkPath, missingFlags } from "./system.ts";

/** One read or write of the system moves less than 2 GiB. */
export const LONGEST_TRANSFER = 1 << 30;
/** A cached file is read as fast as new pages can be touched, which concurrent reads share out. */
const [LANES, SHORTEST_LANE] = [4, 8 << 20];
/** A download or a pipe is held in memory, and may never end. */
const LONGEST_STREAM = 2 ** 31 - 1;

/** Bytes that can be read in any order. */
export interface Input {
  /** What error messages call it. */
  readonly name: string;
  readonly size: number;
  /** Fills `target` with the bytes from `position` on, which must exist. */
  fill(target: Uint8Array, position: number): Promise<void>;
}

/** At most `length` bytes of `input` from `position`, as a new array. */
export async function slice(
  fn: string,
  input: Input,
  position: number,
  length: number,
): Promise<Uint8Array> {
  const count = position < input.size ? Math.min(length, input.size - position) : 0;
  const bytes = bytesOf(blank(fn, "uint8", [count]));
  await input.fill(bytes, position);
  return bytes;
}

function inMemory(name: string, bytes: Uint8Array): Input {
  const size = bytes.length;
  return {
    name,
    size,
    fill(target, position) {
      if (bytes.length < size) throw new Error("they were detached meanwhile");
      target.set(bytes.subarray(position, position + target.length));
      return Promise.resolve();
    },
  };
}

function onDisk(name: string, file: FileHandle, size: number): Input {
  const fillLane = async (target: Uint8Array, position: number) => {
    for (let done = 0; done < target.length;) {
      const piece = target.subarray(done, done + LONGEST_TRANSFER);
      const { bytesRead } = await file.read(piece, 0, piece.length, position + done);
      if (bytesRead === 0) throw new Error("it shrank meanwhile");
      done += bytesRead;
    }
  };
  return {
    name,
    size,
    async fill(target, position) {
      const step = Math.max(SHORTEST_LANE, Math.ceil(target.length / LANES)), lanes = [];
      for (let at = 0; at < target.length; at += step) {
        lanes.push(fillLane(target.subarray(at, at + step), position + at));
      }
      // No read may outlive the file, even after another has failed.
      await Promise.allSettled(lanes);
      await Promise.all(lanes);
    },
  };
}

async function gathered(name: string, stream: AsyncIterable<Uint8Array> | []): Promise<Input> {
  const pieces = [];
  let size = 0;
  for await (const piece of stream) {
    size += piece.length;
    if (size > LONGEST_STREAM) throw new Error("a stream holds at most 2 GiB; save it as a file");
    pieces.push(piece);
  }
  return inMemory(name, Buffer.concat(pieces));
}

async function* drain(file: FileHandle): AsyncGenerator<Uint8Array> {
  const piece = new Uint8Array(1 << 16);
  for (let count; (count = (await file.read(piece, 0, piece.length, null)).bytesRead) > 0;) {
    yield piece.slice(0, count);
  }
}

async function download(name: string, url: URL): Promise<Input> {
  const response = await fetch(url);
  if (response.ok) return gathered(name, response.body ?? []);
  await response.body?.cancel();
  throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
}

/** Runs `body` on the opened `source`. */
export function withInput<T>(
  fn: string,
  source: unknown,
  body: (input: Input) => Promise<T>,
): Promise<T> {
  if (source instanceof URL && source.protocol !== "file:") {
    const { protocol, origin, pathname, hostname, port } = source;
    const isRemote = protocol === "http:" || protocol === "https:";
    if (!isRemote && protocol !== "data:" && protocol !== "blob:") {
      throw new TypeError(`${fn}: got a ${protocol} URL; needs file:, http(s):, data: or blob:`);
    }
    // Passwords and signed queries stay out of messages.
    const name = isRemote ? origin + pathname : `the ${protocol} URL`;
    const host = `${hostname}:${port || (protocol === "http:" ? 80 : 443)}`;
    if (isRemote) checkFlags(fn, `fetch ${name}`, missingFlags(host, "net"));
    return attempt(fn, `fetch ${name}`, async () => body(await download(name, source)));
  }
  if (typeof source !== "string" && !(source instanceof URL)) {
    const input = inMemory("the bytes", checkBytes(fn, source, "a path, a URL object or bytes"));
    return attempt(fn, "read the bytes", () => body(input));
  }
  const path = checkPath(fn, source);
  checkFlags(fn, `read ${path}`, missingFlags(path, "read"));
  return attempt(fn, `read ${path}`, async () => {
    const file = await open(path);
    try {
      const stats = await file.stat();
      if (stats.isDirectory()) throw Object.assign(new Error(), { code: "EISDIR" });
      // Pipes have no size, and nor do the files that a kernel makes up as they are read.
      const isSized = stats.isFile() && stats.size > 0;
      return await body(
        isSized ? onDisk(path, file, stats.size) : await gathered(path, drain(file)),
      );
    } finally {
      await file.close();
    }
  });
}

/** The array in a .npy file. */
export async function readArray(fn: string, input: Input): Promise<View> {
  const head = await slice(fn, input, 0, LONGEST_HEADER);
  const header = parseHeader(fn, input.name, head, input.size);
  const arrival = receive(fn, header);
  await input.fill(arrival.bytes, header.start);
  return arrival.finish();
}
