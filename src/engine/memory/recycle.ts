/** Lifetimes for storage: what a scope made and did not keep becomes spare. */

import { addSpares, MOST_SPARE_BYTES, MOST_SPARES } from "./spares.ts";
import { hasOwnBuffer, type Owner, type Storage, swapOwner } from "./storage.ts";

/** Owns the storage that is allocated between its construction and its {@link end}. */
export class Scope implements Owner {
  hasEnded = false;
  readonly #outer = swapOwner(this);
  /** No more than could become spare, so that a long scope does not starve the collector. */
  readonly #reusable: Storage[] = [];
  #bytes = 0;

  track(storage: Storage): void {
    storage.scope = this;
    const bytes = storage.length * storage.data.BYTES_PER_ELEMENT;
    const hasRoom = this.#bytes + bytes <= MOST_SPARE_BYTES && this.#reusable.length < MOST_SPARES;
    if (!hasOwnBuffer(bytes) || !hasRoom) return;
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
    swapOwner(this.#outer);
  }

  /** Recycles all that was not kept. */
  end(): void {
    this.hasEnded = true;
    const unkept = this.#reusable.splice(0).filter((storage) => storage.scope === this);
    addSpares(unkept.map((storage) => storage.surrender()));
  }
}
