import type { chunkAt, PROTOCOL, Shared } from "./protocol.ts";
import type { Buffer, evaluate, TaskFunction } from "./task.ts";

/** The part of a thread's FFI that the loop itself uses. */
interface Pointers {
  readonly runtime: { memoryAt(address: number, bytes: number): ArrayBuffer };
}

/**
 * A worker's whole life: claim chunks, and sleep when there are none. The caller has seat 0. It
 * travels to workers as source text.
 */
export function workerLoop(
  P: typeof PROTOCOL,
  compile: typeof evaluate,
  order: typeof chunkAt,
  pointers: Pointers | null,
  { control, bounds, description, taskText, ring }: Shared,
  seat: number,
): void {
  type Maker = new (buffer: ArrayBufferLike, byteOffset: number, length: number) => Buffer;
  const makers = P.TYPES.map((name) => globalThis[name] as Maker & { BYTES_PER_ELEMENT: number });
  const mostTasks = 256;
  const tasks = new Map<number, TaskFunction>();
  const facts = new Float64Array(P.MAX_DESCRIPTION);
  let prepared = 0, refused = 0;
  let runChunk = (_chunk: number): void => {};

  /** Copies the description, then checks that the caller had not begun to overwrite it. */
  const prepare = (job: number): void => {
    const id = control[P.TASK], count = control[P.BUFFERS], paramCount = control[P.PARAMS];
    const isStreamed = control[P.STREAMED] === 1;
    const text = tasks.has(id) ? null : taskText.slice(0, control[P.TASK_BYTES]);
    for (let at = 0; at < paramCount + 3 * count; at++) facts[at] = description[at];
    if (Atomics.load(control, P.JOB) !== job) return;
    if (text) {
      if (tasks.size === mostTasks) tasks.clear();
      tasks.set(id, compile({ text: new TextDecoder().decode(text) }, pointers));
    }
    const task = tasks.get(id)!;
    const buffersOf = (chunk: number): Buffer[] => {
      const buffers = [];
      for (let at = paramCount; at < paramCount + 3 * count; at += 3) {
        const Maker = makers[facts[at]], place = facts[at + 1], length = facts[at + 2];
        buffers.push(
          isStreamed || length === 0
            ? new Maker(ring, isStreamed ? chunk * P.SLOT_BYTES + place : 0, length)
            : new Maker(
              pointers!.runtime.memoryAt(place, length * Maker.BYTES_PER_ELEMENT),
              0,
              length,
            ),
        );
      }
      return buffers;
    };
    const inPlace = isStreamed ? null : buffersOf(0);
    runChunk = (chunk) =>
      task(inPlace ?? buffersOf(chunk), facts, bounds[2 * chunk], bounds[2 * chunk + 1]);
    prepared = job;
  };

  const work = (job: number): void => {
    const chunks = control[P.CHUNKS], seats = Math.max(control[P.READY], seat) + 1;
    for (let step = 0; step < chunks; step++) {
      const chunk = order(step, seat, seats, chunks, job), word = P.STATES + chunk;
      if (Atomics.load(control, word) !== job + P.OPEN) continue;
      if (prepared !== job) prepare(job);
      if (prepared !== job) return;
      if (Atomics.compareExchange(control, word, job + P.OPEN, job + P.CLAIMED) !== job) continue;
      let outcome: number = P.FAILED;
      try {
        runChunk(chunk);
        Atomics.add(control, P.WORKED, 1);
        outcome = P.DONE;
      } finally {
        Atomics.store(control, word, job + outcome);
        Atomics.notify(control, word);
      }
    }
  };

  Atomics.add(control, P.READY, 1);
  for (;;) {
    const signal = Atomics.load(control, P.SIGNAL), job = Atomics.load(control, P.JOB);
    if (Atomics.load(control, P.STOP) === 1) return;
    try {
      if (job !== 0 && job !== refused) work(job);
    } catch {
      refused = job; // The caller does what is left, and meets the error itself if it is real.
    }
    let spins = P.SPINS;
    while (spins > 0 && Atomics.load(control, P.SIGNAL) === signal) spins--;
    if (spins > 0) continue;
    Atomics.add(control, P.ASLEEP, 1);
    Atomics.wait(control, P.SIGNAL, signal);
    Atomics.sub(control, P.ASLEEP, 1);
  }
}
