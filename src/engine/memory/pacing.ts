/**
 * Asks for collections while arrays are being made, so that the same few megabytes go round.
 *
 * Left alone, a collector waits for garbage in proportion to the live heap, and the allocator gives
 * that much back to the system. Touching it again costs ten times an addition, and more in a
 * virtual machine.
 */

import { isDeno } from "../host.ts";

/** A young collection takes 0.3 ms in Bun and less in Deno, where more would overflow glibc's store. */
const BYTES_PER_COLLECTION = (isDeno() ? 12 : 24) << 20;

/** V8 collects young objects after this many bytes of buffers. */
export const V8_YOUNG_BYTES = 64 << 20;

/** A buffer that counts as {@link V8_YOUNG_BYTES}, but takes only address space, if there is some. */
export function ballast(): ArrayBuffer | null {
  try {
    return new ArrayBuffer(V8_YOUNG_BYTES, { maxByteLength: V8_YOUNG_BYTES });
  } catch {
    return null;
  }
}

/** Once glibc has freed a block of up to 32 MiB, it keeps twice that much for reuse. */
const GLIBC_BLOCK_BYTES = 31 << 20;

function pacerOfV8(): () => void {
  new ArrayBuffer(GLIBC_BLOCK_BYTES);
  return ballast;
}

/** Each gives the size of the heap afterwards. */
interface BunCollector {
  edenGC(): number;
  fullGC(): number;
}

/** What survives one collection is old in Bun. Once this much has, a full one is due. */
const MOST_PROMOTED_BYTES = 32 << 20;
/** The program runs this many times as long as a full collection before it is asked for another. */
const RUN_PER_PAUSE = 8;

/** Young collections put off Bun's own full ones, so those are asked for too. */
function pacerOfBun({ edenGC, fullGC }: BunCollector): () => void {
  let least = Infinity, size = 0, affordableAt = 0;
  return () => {
    const start = performance.now();
    if (size < least + MOST_PROMOTED_BYTES || start < affordableAt) {
      least = Math.min(least, size = edenGC());
    } else {
      least = size = fullGC();
      affordableAt = start + (performance.now() - start) * (1 + RUN_PER_PAUSE);
    }
  };
}

function findPacer(): () => void {
  const host = globalThis as unknown as {
    Bun?: unknown;
    process: { getBuiltinModule(name: "bun:jsc"): BunCollector };
  };
  if (isDeno()) return pacerOfV8();
  return host.Bun ? pacerOfBun(host.process.getBuiltinModule("bun:jsc")) : () => {};
}

let collect: (() => void) | undefined;
let uncollected = 0;

/** Called before a buffer of this size is allocated. */
export function pace(bytes: number): void {
  if (uncollected >= BYTES_PER_COLLECTION) {
    (collect ??= findPacer())();
    uncollected = 0;
  }
  uncollected += bytes;
}
