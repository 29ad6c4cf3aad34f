/**
 * Lets another process use mod.ts. Each line of input is a JSON request, and gets one line in reply.
 * Values that JSON lacks travel as `{ tag: content }`; strida/wire.py is the other end.
 */

import { Buffer } from "node:buffer";
import { readSync, writeSync } from "node:fs";
import * as xp from "../../mod.ts";

/** What the client holds, by number. The namespace is always 0. */
const held = new Map([[0, xp]]);
let lastHandle = 0;

function hold(value) {
  if (value === xp) return 0;
  held.set(++lastHandle, value);
  return lastHandle;
}

function mapValues(object, convert) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, convert(value)]));
}

const DECODERS = {
  held: (handle) => held.get(handle),
  bigint: BigInt,
  number: Number,
  bits: (hex) => xp.asarray(new Float64Array(BigUint64Array.of(BigInt(`0x${hex}`)).buffer)).get(0),
  complex: (parts) => xp.complex(...decode(parts)),
  slice: (bounds) => xp.slice(...decode(bounds)),
  record: (fields) => mapValues(fields, decode),
};

function decode(value) {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(decode);
  for (const tag in value) return DECODERS[tag](value[tag]);
}

const floatText = (value) => Object.is(value, -0) ? "-0" : String(value);

/** JavaScript has one type of number, so the dtype says whether Python should see a float. */
function encodeItem(x) {
  const item = x.item();
  if (!x.dtype.startsWith("float")) return encode(item);
  if (!Number.isNaN(item)) return { float: floatText(item) };
  // Only memory keeps the sign of a NaN.
  const { buffer, byteOffset, byteLength } = x.to_typed_array();
  return { float: new Int8Array(buffer)[byteOffset + byteLength - 1] < 0 ? "-nan" : "nan" };
}

function encode(value) {
  if (typeof value === "bigint") return { int: String(value) };
  if (typeof value === "number") {
    return Number.isSafeInteger(value) ? value : { float: floatText(value) };
  }
  if (typeof value !== "object" || value === null) return value ?? null;
  if (Array.isArray(value)) return value.map(encode);
  if (value instanceof xp.NDArray) {
    // What the client nearly always asks next comes along, which halves the round trips.
    const item = value.ndim === 0 ? encodeItem(value) : null;
    return { array: [hold(value), value.dtype, value.shape, value.ndim, item] };
  }
  if ("re" in value) return { complex: [value.re, value.im].map(floatText) };
  const hasBehaviour = Object.getPrototypeOf(value) !== Object.prototype ||
    Object.values(value).some((field) => typeof field === "function" || isBuffer(field));
  return hasBehaviour ? { held: hold(value) } : { record: mapValues(value, encode) };
}

const isBuffer = (value) => value instanceof ArrayBuffer;

const VERBS = {
  call: (target, name, args) => encode(target[name](...args)),
  get: (target, name) => encode(target[name]),
  has: (target, names) => names.filter((name) => name in target),
  item: encodeItem,
  iterate: (target) => encode([...target]),
};

function answer(line) {
  const [released, verb, ...operands] = JSON.parse(line);
  for (const handle of released) held.delete(handle);
  try {
    return [VERBS[verb](...decode(operands))];
  } catch (error) {
    return [error.name, error.stack];
  }
}

// The client waits for each reply, so a read never runs past the end of a request.
const chunk = Buffer.alloc(1 << 16);
for (let line = "", count; (count = readSync(0, chunk)) > 0;) {
  line += chunk.toString("latin1", 0, count);
  if (chunk[count - 1] !== 10) continue;
  const reply = Buffer.from(`${JSON.stringify(answer(line))}\n`);
  for (let sent = 0; sent < reply.length;) sent += writeSync(1, reply, sent);
  line = "";
}
