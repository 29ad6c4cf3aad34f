/** Lifetimes for storage: what a scope made and did not keep is used again by later scopes. */

import type { Data, DataConstructor } from "../dtype/table.ts";
import { hasOwnBuffer, type Recycler, type Storage, swapRecycler } from "./storage.ts";

/** Bounds on the spare buffers, and on those that one scope keeps from the collector. */
export const MOST_BYTES = 512 << 20;
const MOST_BUFFERS = 128;

/** The oldest first. They are held weakly, so a program that has moved on gets the memory back. */
let spares: WeakRef<Data[]> | undefined;

export function spareBuffers(): Data[] {
  if (!spares?.deref()) spares = new WeakRef([]);
  return spares.deref()!;
}

function addSpares(buffers: readonly Data[]): void {
  const all = spareBuffers();
  all.push(...buffers);
  let bytes = all.reduce((total, data) => total + data.byteLength, 0);
  while (bytes > MOST_BYTES || all.length > MOST_BUFFERS) bytes -= all.shift()!.byteLength;
}

/** Owns the storage that is allocated between its construction and its {@link end}. */
export class Scope implements Recycler {
  hasEnded = false;
  readonly #outer = swapRecycler(this);
  readonly #reusable: Storage[] = [];
  #bytes = 0;

  take(Data: DataConstructor, length: number): Data | undefined {
    const all = spareBuffers(), bytes = length * Data.BYTES_PER_ELEMENT;
    // The newest is the likeliest to be in the cache.
    const at = all.findLastIndex((data) => data.byteLength === bytes);
    if (at < 0) return undefined;
    const [data] = all.splice(at, 1);
    return data.constructor === Data ? data : new Data(data.buffer, data.byteOffset, length);
  }

  track(storage: Storage): void {
    storage.scope = this;
    const bytes = storage.length * storage.data.BYTES_PER_ELEMENT;
    if (
      !hasOwnBuffer(bytes) || this.#bytes + bytes > MOST_BYTES ||
      this.#reusable.length === MOST_BUFFERS
    ) return;
    this.#bytes += bytes;
    this.#reusable.push(storage);
  }

  /** Hands `storage`, if this scope owns it, to the one around it. */
  keep(storage: Storage): void {
    if (storage.scope !== this) return;
    storage.scope = null;
    this.#outer?.track(storage);
  }

  /** Stops owning new storage. Until {@link end}, nothing is recycled. */
  leave(): void {
    swapRecycler(this.#outer);
  }

  /** Recycles all that was not kept. */
  end(): void {
    this.hasEnded = true;
    addSpares(
      this.#reusable.splice(0).filter((storage) => storage.scope === this).map((storage) =>
        storage.surrender()
      ),
    );
  }
}
