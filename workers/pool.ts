/** The worker pool. Every call is synchronous, and the calling thread always works too. */

import { Board } from "./board.ts";
import { workerLoop } from "./loop.ts";
import { chunkAt, PROTOCOL as P } from "./protocol.ts";
import { sliceLength, SLOTS_PER_WORKER, stream } from "./ring.ts";
import { startThread, type Thread } from "./start.ts";
import { evaluate, type Job } from "./task.ts";

/** What lets workers reach the caller's memory directly. */
export interface Addressing {
  /** Source text that evaluates to a worker's `pointers`. */
  readonly source: string;
  addressOf(view: ArrayBufferView): number;
}

/** Enough chunks for each thread to even out the finish. */
export const CHUNKS_PER_THREAD = 8;

/** A worker is given up for dead after this long, or this many times the job's estimate. */
const LEAST_PATIENCE_MILLISECONDS = 3000;
const PATIENCE_PER_ESTIMATE = 200;

/** Jobs that a silent worker may still hold addresses into. Their memory is never freed. */
const abandoned: Job[] = [];

export class Pool {
  /** Why the pool has stopped, once it has. */
  failure: string | null = null;
  readonly #board: Board;
  readonly #workers: Thread[] = [];

  /** A pool for `threads` threads, the caller included. It has no workers until it grows. */
  constructor(readonly threads: number, readonly addressing: Addressing | null) {
    this.#board = new Board(addressing ? 0 : SLOTS_PER_WORKER * (threads - 1));
  }

  /** Workers started. */
  get size(): number {
    return this.#workers.length;
  }

  /** Workers that have come up and can take chunks. */
  get ready(): number {
    return this.failure ? 0 : Atomics.load(this.#board.shared.control, P.READY);
  }

  /** Workers that wait without using the processor. */
  get asleep(): number {
    return Atomics.load(this.#board.shared.control, P.ASLEEP);
  }

  /** Chunks that workers have finished. */
  get worked(): number {
    return Atomics.load(this.#board.shared.control, P.WORKED);
  }

  /** Starts one more worker. */
  grow(): void {
    const main = `({ shared, seat }) => {
      const __name = (named) => named, pointers = ${this.addressing?.source ?? null};
      (${workerLoop})(${JSON.stringify(P)}, ${evaluate}, ${chunkAt}, pointers, shared, seat);
      globalThis.close?.();
    }`;
    const data = { shared: this.#board.shared, seat: this.size + 1 };
    try {
      this.#workers.push(startThread(main, data, () => this.#fail("a worker thread failed")));
    } catch (error) {
      this.#fail(`a worker thread could not start (${(error as Error).message})`);
    }
  }

  close(): void {
    this.#board.close();
  }

  #fail(why: string): void {
    this.failure ??= why;
    this.close();
    for (const worker of this.#workers) worker.terminate();
  }

  /** Whether another thread could speed the job up. */
  suits(job: Job): boolean {
    return job.items > 1 && (this.addressing !== null || sliceLength(job, this.threads) > 0) &&
      Board.fits(job);
  }

  /** Runs a job that {@link suits} the pool. */
  run(job: Job): void {
    const threads = this.ready + 1;
    const patience = Math.max(
      LEAST_PATIENCE_MILLISECONDS,
      PATIENCE_PER_ESTIMATE * job.nanoseconds / 1e6,
    );
    if (this.addressing) return this.#runInPlace(job, this.addressing, threads, patience);
    const slots = SLOTS_PER_WORKER * (threads - 1);
    let allAnswered = false;
    try {
      allAnswered = stream(this.#board, job, sliceLength(job, this.threads), slots, patience);
    } finally {
      // After an error, too, a worker may still be writing to the ring.
      if (!allAnswered) this.#fail("a worker thread stopped answering");
    }
  }

  #runInPlace(job: Job, addressing: Addressing, threads: number, patience: number): void {
    const { task, buffers, params, items } = job, board = this.#board;
    const chunks = Math.min(items, threads * CHUNKS_PER_THREAD, P.MAX_CHUNKS);
    const bound = (chunk: number) => Math.floor(items * chunk / chunks);
    board.post(job, buffers, buffers.map(addressing.addressOf), chunks, false);
    for (let chunk = 0; chunk < chunks; chunk++) board.open(chunk, bound(chunk), bound(chunk + 1));
    board.signal();
    let isWhole = true;
    try {
      for (let step = 0; step < chunks; step++) {
        const chunk = chunkAt(step, 0, threads, chunks, board.job);
        if (board.take(chunk)) task.run(buffers, params, bound(chunk), bound(chunk + 1));
      }
    } finally {
      // Even on the way out with an error, no worker may be left writing.
      for (let chunk = 0; chunk < chunks; chunk++) board.take(chunk);
      for (let chunk = 0; chunk < chunks; chunk++) {
        const state = board.settle(chunk, this.failure ? 0 : patience);
        isWhole &&= state === P.DONE;
        if (state !== P.CLAIMED) continue;
        abandoned.push(job);
        this.#fail("a worker thread stopped answering");
      }
    }
    if (isWhole) return;
    // Restarting may run other jobs, and so reuse the array of params.
    const kept = params.slice();
    job.restart?.();
    task.run(buffers, kept, 0, items);
  }
}
