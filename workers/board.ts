/** The calling thread's side of the protocol: posting a job, claiming chunks, waiting for them. */

import { createShared, PROTOCOL as P, type Shared } from "./protocol.ts";
import type { Buffer, Job } from "./task.ts";

/** Waiting is counted in naps, not by the clock, so a suspended process does not time out. */
const NAP_MILLISECONDS = 20;

export class Board {
  readonly shared: Shared;
  readonly #control: Int32Array;
  #job = 0;
  #task = 0;

  constructor(slots: number) {
    this.shared = createShared(slots);
    this.#control = this.shared.control;
  }

  /** The current job's number. */
  get job(): number {
    return this.#job;
  }

  /** Whether the job's description fits. */
  static fits({ task, buffers, params }: Job): boolean {
    return params.length + 3 * buffers.length <= P.MAX_DESCRIPTION &&
      task.encoded.length <= P.MAX_TASK_BYTES;
  }

  /** Starts a job, with no chunk open yet. `places` are addresses, or offsets within a slot. */
  post(
    { task, params }: Job,
    buffers: readonly Buffer[],
    places: readonly number[],
    chunks: number,
    isStreamed: boolean,
  ): void {
    const { control, description, taskText } = this.shared;
    Atomics.store(control, P.JOB, 0);
    if (task.id !== this.#task) taskText.set(task.encoded);
    control[P.TASK] = this.#task = task.id;
    control[P.TASK_BYTES] = task.encoded.length;
    control[P.CHUNKS] = chunks;
    control[P.BUFFERS] = buffers.length;
    control[P.PARAMS] = params.length;
    control[P.STREAMED] = isStreamed ? 1 : 0;
    description.set(params);
    buffers.forEach((buffer, index) => {
      const at = params.length + 3 * index;
      description[at] = P.TYPES.indexOf(buffer[Symbol.toStringTag]);
      description[at + 1] = places[index];
      description[at + 2] = buffer.length;
    });
    this.#job = this.#job % 2 ** 30 + 4;
    Atomics.store(control, P.JOB, this.#job);
  }

  open(chunk: number, begin: number, end: number): void {
    this.shared.bounds[2 * chunk] = begin;
    this.shared.bounds[2 * chunk + 1] = end;
    Atomics.store(this.#control, P.STATES + chunk, this.#job + P.OPEN);
  }

  /** Makes the workers look at the board again. */
  signal(): void {
    Atomics.add(this.#control, P.SIGNAL, 1);
    if (Atomics.load(this.#control, P.ASLEEP) > 0) Atomics.notify(this.#control, P.SIGNAL);
  }

  /** Takes an open chunk for the calling thread. */
  take(chunk: number): boolean {
    const open = this.#job + P.OPEN;
    return Atomics.compareExchange(this.#control, P.STATES + chunk, open, this.#job + P.DONE) ===
      open;
  }

  state(chunk: number): number {
    return Atomics.load(this.#control, P.STATES + chunk) - this.#job;
  }

  /** Waits for a claimed chunk, and gives its state: still `CLAIMED` if patience ran out. */
  settle(chunk: number, milliseconds: number): number {
    for (let spins = P.SPINS; spins > 0 && this.state(chunk) === P.CLAIMED; spins--);
    for (let left = milliseconds; left > 0 && this.state(chunk) === P.CLAIMED;) {
      Atomics.wait(this.#control, P.STATES + chunk, this.#job + P.CLAIMED, NAP_MILLISECONDS);
      left -= NAP_MILLISECONDS;
    }
    return this.state(chunk);
  }

  /** Tells the workers to exit. */
  close(): void {
    Atomics.store(this.#control, P.STOP, 1);
    this.signal();
  }
}
