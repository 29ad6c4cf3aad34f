/**
 * The function being assembled: its code, stack frame and constants.
 *
 * All values of a kernel have lanes of one `width`, that of its widest type. A narrower value sits
 * in the low bytes of its lane and the rest is junk, so instructions of its own size apply to it
 * unchanged. A bool is a mask over the whole lane.
 */

import { DTYPES, type RealDType } from "../../dtype/table.ts";
import { type Address, Assembler, at, type InstructionSet, Label, R15, RSP } from "./assembler.ts";

/** The register that points at the constants. */
export const CONSTANTS = R15;

/** Code that is emitted once and entered from many places. `exit` holds where it goes back to. */
export interface Branch {
  readonly entry: Label;
  readonly parameters: readonly Address[];
  readonly exit: Address;
}

export class Machine {
  readonly asm: Assembler;
  readonly isAvx512: boolean;
  readonly vectorBytes: number;
  readonly registers: number;
  readonly constantsLabel: Label = new Label();
  /** Elements per vector. */
  readonly lanes: number;
  frameBytes = 0;
  #constantBytes = 0;
  readonly #constants = new Map<unknown, { address: Address; bytes: Uint8Array }>();
  readonly #branches = new Map<unknown, Branch>();

  constructor(set: InstructionSet, readonly width: number) {
    this.asm = new Assembler(set);
    this.isAvx512 = set === "avx512";
    [this.vectorBytes, this.registers] = this.isAvx512 ? [64, 32] : [32, 16];
    this.lanes = this.vectorBytes / width;
  }

  /** A new slot of the stack frame, aligned to its size. */
  slot(bytes: number = this.vectorBytes): Address {
    this.frameBytes = Math.ceil(this.frameBytes / bytes) * bytes + bytes;
    return at(RSP, this.frameBytes - bytes);
  }

  /** The branch with this identity. */
  branch(key: unknown, arity: number): Branch {
    if (!this.#branches.has(key)) {
      const parameters = Array.from({ length: arity }, () => this.slot());
      this.#branches.set(key, { entry: new Label(), parameters, exit: this.slot(8) });
    }
    return this.#branches.get(key)!;
  }

  /** Where the constant with this identity lies. Its length is a multiple of a vector's. */
  constant(key: unknown, make: () => ArrayBufferView): Address {
    if (!this.#constants.has(key)) {
      const { buffer, byteOffset, byteLength } = make();
      const bytes = new Uint8Array(Math.ceil(byteLength / this.vectorBytes) * this.vectorBytes);
      bytes.set(new Uint8Array(buffer, byteOffset, byteLength));
      this.#constants.set(key, { address: at(CONSTANTS, this.#constantBytes), bytes });
      this.#constantBytes += bytes.length;
    }
    return this.#constants.get(key)!.address;
  }

  /** A vector with `value` in every lane. */
  splat(type: RealDType, value: number | bigint): Address {
    const { Data, bytes } = DTYPES[type];
    return this.constant(
      `${type} ${Object.is(value, -0) ? "-0" : value}`,
      () => new Data(this.vectorBytes / bytes).fill((type === "bool" ? -value : value) as never),
    );
  }

  /** A vector whose byte `i` is `byte(i)`. */
  pattern(byte: (index: number) => number): Address {
    const bytes = Uint8Array.from({ length: this.vectorBytes }, (_, index) => byte(index));
    return this.constant(bytes.join(), () => bytes);
  }

  /** The finished code, followed by its constants. */
  finish(): Uint8Array {
    this.asm.align(this.vectorBytes);
    this.asm.place(this.constantsLabel);
    for (const { bytes } of this.#constants.values()) this.asm.data(bytes);
    return this.asm.finish();
  }
}
