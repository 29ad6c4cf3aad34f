/**
 * The shared memory through which the calling thread and the workers agree, with no messages.
 *
 * A job is cut into chunks, each with a state word. A thread owns a chunk once it has swapped the
 * word from `job + OPEN` to `job + CLAIMED`, and the caller returns only when no chunk is open or
 * claimed. The job number in the word stops a late worker from claiming for a job that has ended.
 */
export const PROTOCOL = {
  // Words of `control`. The one that idle workers watch has a cache line to itself.
  /** Changes whenever there is something new to look at. */
  SIGNAL: 0,
  /** The current job's number, a multiple of 4, or 0 while its description is being written. */
  JOB: 16,
  CHUNKS: 17,
  TASK: 18,
  TASK_BYTES: 19,
  BUFFERS: 20,
  PARAMS: 21,
  /** 1 when chunks are slots of the ring; 0 when workers reach the buffers by address. */
  STREAMED: 22,
  STOP: 23,
  READY: 32,
  ASLEEP: 33,
  /** How many chunks workers have finished, ever. */
  WORKED: 34,
  STATES: 48,

  OPEN: 0,
  CLAIMED: 1,
  DONE: 2,
  FAILED: 3,

  MAX_CHUNKS: 1024,
  /** `description` holds each buffer's type, place and length, then the params. */
  MAX_DESCRIPTION: 8192,
  MAX_TASK_BYTES: 1 << 20,
  SLOT_BYTES: 1 << 20,

  /** Polls before sleeping, about 200 µs: a wake-up costs more than a mid-sized job. */
  SPINS: 30_000,
  TYPES: [
    "Int8Array",
    "Int16Array",
    "Int32Array",
    "BigInt64Array",
    "Uint8Array",
    "Uint16Array",
    "Uint32Array",
    "BigUint64Array",
    "Float32Array",
    "Float64Array",
  ],
} as const;

/**
 * The chunk that the thread in `seat` tries at each `step`. It starts with a share of its own, so
 * that a job finds the last one's data in the same core's cache, and every other job runs backward,
 * since the end of that data is the part still there. Then it helps its neighbour from the far end.
 * It travels to workers as source text.
 */
export function chunkAt(
  step: number,
  seat: number,
  seats: number,
  chunks: number,
  job: number,
): number {
  const first = Math.floor(chunks * seat / seats);
  const share = Math.floor(chunks * (seat + 1) / seats) - first;
  const isBackward = job % 8 === 0;
  return (chunks + first + (isBackward === step < share ? share - 1 - step : step)) % chunks;
}

export interface Shared {
  readonly control: Int32Array;
  /** The first item of each chunk, and the one after its last. */
  readonly bounds: Float64Array;
  readonly description: Float64Array;
  readonly taskText: Uint8Array;
  readonly ring: SharedArrayBuffer;
}

export function createShared(slots: number): Shared {
  const { STATES, MAX_CHUNKS, MAX_DESCRIPTION, MAX_TASK_BYTES, SLOT_BYTES } = PROTOCOL;
  return {
    control: new Int32Array(new SharedArrayBuffer(4 * (STATES + MAX_CHUNKS))),
    bounds: new Float64Array(new SharedArrayBuffer(16 * MAX_CHUNKS)),
    description: new Float64Array(new SharedArrayBuffer(8 * MAX_DESCRIPTION)),
    taskText: new Uint8Array(new SharedArrayBuffer(MAX_TASK_BYTES)),
    ring: new SharedArrayBuffer(slots * SLOT_BYTES),
  };
}
