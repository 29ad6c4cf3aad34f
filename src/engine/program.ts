/** A kernel with the code compiled for it so far. */

import type { Executable, Memory, Pointers } from "../../ffi/memory.ts";
import { evaluate, Source, source, Task, type TaskFunction } from "../../workers/task.ts";
import { DTYPES, isBig } from "../dtype/table.ts";
import { inOrder } from "../kernel/graph.ts";
import type { Access, Kernel } from "../kernel/kernel.ts";
import { emitScript, type KernelFunction, type Rows } from "../kernel/script/emit.ts";
import { emitVector } from "../kernel/x86/emit.ts";
import { instructionSet, vectorMemory } from "./backend.ts";
import { sliceRunner, tileWalker } from "./walk.ts";

/** Below this many elements, taking addresses costs more than vector code saves. */
const LEAST_VECTOR_ELEMENTS = 200;

/** Rough nanoseconds per element, enough to tell which jobs are worth other threads. */
const COSTS = {
  vector: { byte: 0.012, node: 0.02, bigint: 0.04, call: 0.5 },
  script: { byte: 0.02, node: 0.08, bigint: 1, call: 9 },
};

/** How many kernels have run as machine code. */
export const usage = { vectorRuns: 0 };

/** A kernel compiled by one emitter for one way of accessing its operands. */
export interface Code {
  /** Set for machine code, which takes addresses. */
  readonly memory: Memory | null;
  /** Where machine code starts. */
  readonly entry: number;
  readonly nanoseconds: number;
  readonly run: KernelFunction;
  /** The task that runs the kernel over tiles. */
  readonly tiles: Task;
}

/** A TypeScript loop. */
export class ScriptCode implements Code {
  readonly memory = null;
  readonly entry = 0;
  #run: KernelFunction | undefined;
  #tiles: Task | undefined;
  #slices: Task | undefined;

  constructor(readonly loop: Source<KernelFunction>, readonly nanoseconds: number) {}

  get run(): KernelFunction {
    return this.#run ??= evaluate(this.loop);
  }

  get tiles(): Task {
    return this.#tiles ??= new Task(source(tileWalker, this.loop));
  }

  /** The task that runs the kernel over a range of elements, which the ring can stream. */
  get slices(): Task {
    return this.#slices ??= new Task(source(sliceRunner, this.loop));
  }
}

let vectorTiles: Task | undefined;

/** It travels to workers as source text. */
function invoker(pointers: Pointers) {
  return (_: unknown, args: Float64Array, entry: number): void => pointers.invoke(entry, args);
}

class VectorCode implements Code {
  readonly entry: number;
  readonly run: KernelFunction;

  constructor(
    readonly memory: Memory,
    readonly executable: Executable,
    readonly nanoseconds: number,
  ) {
    const entry = this.entry = executable.entry;
    this.run = (_, args) => memory.invoke(entry, args);
  }

  get tiles(): Task {
    const walker: Source<TaskFunction> = source(
      tileWalker,
      source(invoker, new Source("pointers")),
    );
    return vectorTiles ??= new Task(walker, this.memory);
  }
}

const ACCESS_CODES: readonly Access[] = ["fixed", "dense", "strided", "counter", "streamed"];
/** Indices into the table of accesses, for {@link Program.code}. */
export const [FIXED, DENSE, STRIDED, COUNTED, STREAMED] = [0, 1, 2, 3, 4];
/** A double holds this many base-5 digits, and one for the rows. */
const MOST_DIGITS = 21;

export class Program {
  /** Whether both emitters give the same bits, so that either may serve any size. */
  readonly #isExact: boolean;
  readonly #scripts = new Map<number | string, ScriptCode>();
  readonly #vectors = new Map<number | string, VectorCode | null>();

  constructor(readonly kernel: Kernel) {
    this.#isExact = inOrder(kernel.results).every((node) => node.op !== "call");
  }

  /** The best code for `size` elements. `access` has a code per operand. */
  code(access: readonly number[], size: number, rows: Rows): Code {
    let digits = rows === "short" ? 0 : rows === "long" ? 1 : 2;
    for (let at = 0; at < access.length; at++) digits = digits * 5 + access[at];
    const key = access.length > MOST_DIGITS ? `${rows} ${access}` : digits;

    const memory = size >= LEAST_VECTOR_ELEMENTS || !this.#isExact ? vectorMemory() : null;
    if (memory) {
      let vector = this.#vectors.get(key);
      if (vector === undefined) this.#vectors.set(key, vector = this.#vector(memory, access));
      if (vector) return usage.vectorRuns++, vector;
    }
    let script = this.#scripts.get(key);
    if (script === undefined) {
      const text = emitScript(
        this.kernel,
        access.map((code) => ACCESS_CODES[code === STREAMED ? DENSE : code]),
        rows,
      );
      this.#scripts.set(
        key,
        script = new ScriptCode(new Source(text), this.#cost("script", access)),
      );
    }
    return script;
  }

  /** Frees the machine code, which the collector cannot see. */
  release(): void {
    for (const vector of this.#vectors.values()) vector?.executable.release();
    this.#vectors.clear();
  }

  #vector(memory: Memory, access: readonly number[]): VectorCode | null {
    const bytes = emitVector(
      this.kernel,
      access.map((code) => ACCESS_CODES[code]),
      instructionSet()!,
    );
    const executable = bytes && memory.load(bytes);
    return executable && new VectorCode(memory, executable, this.#cost("vector", access));
  }

  #cost(emitter: keyof typeof COSTS, access: readonly number[]): number {
    const costs = COSTS[emitter];
    let total = 0;
    this.kernel.operands.forEach((dtype, at) => {
      if (access[at] === DENSE || access[at] === STREAMED) {
        total += DTYPES[dtype].bytes * costs.byte;
      }
      if (access[at] === STRIDED) total += 32 * costs.byte;
    });
    for (const { op, type, args } of inOrder(this.kernel.results)) {
      if (args.length === 0) continue;
      total += op === "call" ? costs.call : isBig(type) ? costs.bigint : costs.node;
    }
    return total;
  }
}
