/**
 * Reuse of memory that the collector has found dead, inside a synchronous loop.
 *
 * Deno zeroes every new buffer and soon gives freed ones back to the system, which makes a large
 * result cost five times its arithmetic. Finalizers cannot help, since they wait for the event loop.
 * So a result only borrows its buffer, through an alias that also holds a witness: a resizable
 * ArrayBuffer, whose pages are mapped for just as long as it lives and are never touched. Once the
 * system says that they are gone, so is every alias, and the buffers are spares again.
 *
 * Every doubt errs on the safe side: a witness that seems alive only keeps its buffers from reuse.
 */

import type { Memory } from "../../../ffi/memory.ts";
import { ballast, V8_YOUNG_BYTES } from "./pacing.ts";
import { addSpares } from "./spares.ts";

/** Smaller buffers come cheaply from the allocator, and larger ones would not fit among the spares. */
const LEAST_LENT_BYTES = 16 << 10;
const MOST_LENT_BYTES = 128 << 20;
/** A witness costs about 50 µs, so loans share one until they reach one of these. */
const BYTES_PER_WITNESS = 8 << 20;
const LOANS_PER_WITNESS = 100;
/** With this many alive the program is keeping its arrays, and more would only mislead V8. */
const MOST_WITNESSES = 32;

interface Witness {
  readonly address: number;
  /** Weak, so that one survivor does not keep the buffers of its dead neighbours. */
  readonly lent: WeakRef<ArrayBufferLike[]>;
}

let witnesses: Witness[] = [];
let open: { witness: ArrayBuffer; lent: ArrayBufferLike[]; bytes: number } | null = null;

/** What keeps the memory of an alias, and its witness, alive. */
const LOAN = Symbol("loan");
type Alias = ArrayBufferLike & { [LOAN]?: [ArrayBufferLike, ArrayBuffer] };

function reclaim(isDead: (address: number) => boolean): void {
  witnesses = witnesses.filter(({ address, lent }) => {
    if (!isDead(address)) return true;
    addSpares(lent.deref()?.splice(0) ?? []);
    return false;
  });
}

function openWitness(memory: Memory): void {
  // Only an ordinary buffer makes V8 check whether a collection is due.
  new ArrayBuffer(1024);
  reclaim((address) => !memory.isMapped(address));
  if (witnesses.length === MOST_WITNESSES) return;
  const witness = ballast();
  if (!witness) return;
  const address = memory.addressOf(new Uint8Array(witness));
  if (!memory.isMapped(address)) return;
  reclaim((old) => old >= address && old < address + V8_YOUNG_BYTES);
  open = { witness, lent: [], bytes: 0 };
  witnesses.push({ address, lent: new WeakRef(open.lent) });
}

/** Whether buffers of this size are worth lending. */
export function isLent(bytes: number): boolean {
  return bytes >= LEAST_LENT_BYTES && bytes <= MOST_LENT_BYTES;
}

/** An alias of the buffer that `obtain` gives, or else that buffer itself. */
export function borrow(
  memory: Memory,
  bytes: number,
  obtain: () => ArrayBufferLike,
): ArrayBufferLike {
  if (!open) openWitness(memory);
  const buffer = obtain();
  if (!open) return buffer;
  const alias: Alias = memory.runtime.memoryAt(memory.addressOf(new Uint8Array(buffer)), bytes);
  alias[LOAN] = [buffer, open.witness];
  open.lent.push(buffer);
  open.bytes += bytes;
  if (open.bytes >= BYTES_PER_WITNESS || open.lent.length === LOANS_PER_WITNESS) open = null;
  return alias;
}

/** Ends a loan by giving the borrower the buffer itself, which is then never reused. */
export function keepForGood(alias: Alias): ArrayBufferLike {
  const buffer = alias[LOAN]?.[0];
  if (!buffer) return alias;
  for (const { lent } of witnesses) {
    const buffers = lent.deref(), at = buffers?.indexOf(buffer) ?? -1;
    if (at >= 0) buffers!.splice(at, 1);
  }
  return buffer;
}
