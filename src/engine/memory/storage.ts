/** The memory behind arrays. It is always an ordinary ArrayBuffer that the collector owns. */

import type { Pointers } from "../../../ffi/memory.ts";
import {
  type Data,
  type DataConstructor,
  type DType,
  type DTypeInfo,
  DTYPES,
} from "../../dtype/table.ts";
import { memory } from "../backend.ts";
import { isDeno } from "../host.ts";
import { borrow, isLent, keepForGood } from "./loans.ts";
import { pace } from "./pacing.ts";
import { takeSpare } from "./spares.ts";

/**
 * A new buffer costs 2 µs in Deno, several times a small operation, so small arrays are cut from
 * shared slabs. One survivor keeps its whole slab alive; the size classes bound that waste.
 */
const SLABS = [
  { largest: 128, bytes: 4096 },
  { largest: 1024, bytes: 32_768 },
  { largest: 16_384, bytes: 131_072 },
];

/** From here, huge pages make the first touch of new memory about five times cheaper. */
const HUGE_BYTES = 4 << 20;

const NO_DATA = new Uint8Array(0);

/** A run of slots in a typed array, shared by an array and all its views. */
export class Storage {
  /** Whether code outside Strida may hold the memory. */
  isExposed = false;
  /** The scope whose end is also this storage's. */
  scope: { readonly hasEnded: boolean } | null = null;
  /** Keeps memory that belongs to another library alive, if this is such memory. */
  owner: unknown = null;
  #address = 0;

  constructor(public data: Data, public base: number, readonly length: number) {}

  /** The address of `data[0]`. */
  address(pointers: Pointers): number {
    return this.#address ||= pointers.addressOf(this.data);
  }

  /** Refuses storage whose memory has gone. */
  check(fn: string): void {
    const isRecycled = this.scope !== null && this.scope.hasEnded;
    if (this.data.length >= this.base + this.length && !isRecycled) return;
    throw new TypeError(
      isRecycled
        ? `${fn}: got an array that a scope has recycled; return it from the scope to keep it`
        : `${fn}: got an array whose buffer was detached or shrunk; needs one that is whole`,
    );
  }

  /** Readies the memory for outside code, which may transfer it: out of any slab, and off loan. */
  expose(): void {
    if (this.isExposed) return;
    const { data, base, length } = this, Data = data.constructor as DataConstructor;
    this.data = data.length === length
      ? new Data(keepForGood(data.buffer), data.byteOffset, length)
      : data.slice(base, base + length);
    this.base = this.#address = 0;
    this.isExposed = true;
    this.scope = null;
  }

  /** Gives up the memory, so that not even a missed {@link check} can reach its next user's data. */
  surrender(): ArrayBufferLike {
    const { buffer } = this.data;
    this.data = NO_DATA;
    return buffer;
  }
}

/** Storage over memory that outside code holds too. */
export function adopt(data: Data): Storage {
  const storage = new Storage(data, 0, data.length);
  storage.isExposed = true;
  return storage;
}

/** Takes charge of new storage. */
export interface Owner {
  track(storage: Storage): void;
}

let currentOwner: Owner | null = null;

/** Installs an owner, and gives back the one before. */
export function swapOwner(next: Owner | null): Owner | null {
  const previous = currentOwner;
  currentOwner = next;
  return previous;
}

/** Whether new storage is likely to be in the cache, as that of a scope's last pass is. */
export function isRecycling(): boolean {
  return currentOwner !== null;
}

/** Whether an allocation of this size has a buffer to itself. */
export function hasOwnBuffer(bytes: number): boolean {
  return bytes > SLABS[SLABS.length - 1].largest;
}

/** The slab being cut, by dtype code and size class. */
const openSlabs: ({ data: Data; used: number } | undefined)[] = new Array(64).fill(undefined);

function fromSlab({ Data, code }: DTypeInfo, length: number, bytes: number): Storage {
  let size = 0;
  while (bytes > SLABS[size].largest) size++;
  let slab = openSlabs[code * SLABS.length + size];
  if (slab === undefined || slab.used + length > slab.data.length) {
    pace(SLABS[size].bytes);
    slab = { data: new Data(new ArrayBuffer(SLABS[size].bytes)), used: 0 };
    openSlabs[code * SLABS.length + size] = slab;
  }
  slab.used += length;
  return new Storage(slab.data, slab.used - length, length);
}

function newBuffer(fn: string, bytes: number, isZeroed: boolean): ArrayBufferLike {
  // Bun and Node can skip the zeroing. Deno's function of this name does not, and is slow to load.
  const host = globalThis as { Buffer?: { allocUnsafeSlow(bytes: number): Uint8Array } };
  const canSkip = !isZeroed && !isDeno() && host.Buffer;
  let buffer: ArrayBufferLike;
  pace(bytes);
  try {
    buffer = canSkip ? host.Buffer!.allocUnsafeSlow(bytes).buffer : new ArrayBuffer(bytes);
  } catch (cause) {
    const message = `${fn}: the result needs ${bytes} bytes, more than this runtime can allocate`;
    throw new RangeError(message, { cause });
  }
  const native = bytes >= HUGE_BYTES ? memory() : null;
  native?.adviseHuge(native.addressOf(new Uint8Array(buffer, 0, 1)), bytes);
  return buffer;
}

function ownBuffer(fn: string, bytes: number, isZeroed: boolean): ArrayBufferLike {
  const obtain = () => {
    const spare = takeSpare(bytes);
    if (spare && isZeroed) new Uint8Array(spare).fill(0);
    return spare ?? newBuffer(fn, bytes, isZeroed);
  };
  const lender = isDeno() && !currentOwner && isLent(bytes) ? memory() : null;
  return lender ? borrow(lender, bytes, obtain) : obtain();
}

/** New storage of `length` slots. Unless `isZeroed`, the caller must write every one. */
export function allocate(fn: string, dtype: DType, length: number, isZeroed: boolean): Storage {
  const info = DTYPES[dtype], bytes = length * info.bytes / info.parts;
  const storage = hasOwnBuffer(bytes)
    ? new Storage(new info.Data(ownBuffer(fn, bytes, isZeroed), 0, length), 0, length)
    : fromSlab(info, length, bytes);
  currentOwner?.track(storage);
  return storage;
}
