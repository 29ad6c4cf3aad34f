/** The processes that take turns at each row. */

import { type ChildProcessByStdio, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { beside, commandFor, type Runtime, RUNTIMES } from "./commands.ts";

/** `plain` is Strida without FFI. */
const LIBRARIES = ["strida", "plain", "numpy-ts"] as const;
export type SideName = `${(typeof LIBRARIES)[number]} ${Runtime}`;

/** Every side but NumPy's, in the order of the table's columns. */
export const SIDES: readonly SideName[] = LIBRARIES.flatMap((library) =>
  RUNTIMES.map((runtime): SideName => `${library} ${runtime}`)
);

/** Prepare a row, time the one prepared, or describe yourself. */
export type Request = { row: string; numpy: string; inputs: string[] } | { seconds: number } | {
  describe: true;
};

/** A process that answers each line of JSON with one. All inherit the same OpenBLAS settings. */
export class Side {
  readonly #process: ChildProcessByStdio<Writable, Readable, null>;
  readonly #answers: AsyncIterator<string>;

  constructor(readonly name: SideName | "numpy") {
    const [library, runtime] = name.split(" ");
    const [command, ...args] = name === "numpy"
      ? ["python3", beside("python/side.py")]
      : [...commandFor(runtime as Runtime, "script_side.ts"), library];
    this.#process = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"] });
    this.#answers = createInterface({ input: this.#process.stdout })[Symbol.asyncIterator]();
  }

  async ask<T>(request: Request): Promise<T> {
    this.#process.stdin.write(`${JSON.stringify(request)}\n`);
    const { done, value } = await this.#answers.next();
    if (done) throw new Error(`the ${this.name} side stopped`);
    return JSON.parse(value);
  }

  close(): void {
    this.#process.stdin.end();
  }
}
