/** Instruction selection: lowered expressions become steps over virtual registers. */

import { DTYPES, isFloat, type RealDType } from "../../dtype/table.ts";
import { inOrder } from "../graph.ts";
import type { Expr, Op } from "../ir.ts";
import { type Address, Label, type Operand, past, RAX, RDX } from "./assembler.ts";
import { sizeLetter } from "./instructions.ts";
import type { Branch, Machine } from "./machine.ts";
import { emitSteps, type Step, type Virtual, withoutDead } from "./registers.ts";

/** Where a block finds its leaves. */
export interface Leaves {
  variables: readonly Virtual[];
  load?(block: Block, node: Expr): Virtual;
  /** A float32 load as float64 in one instruction, where the layout allows. */
  loadAsDouble?(block: Block, node: Expr): Virtual | null;
}

/** The immediates of `vcmp` and `vround`. */
const IMMEDIATES: Partial<Record<Op, number>> = {
  eq: 0,
  ne: 4,
  lt: 17,
  le: 18,
  rint: 8,
  floor: 9,
  ceil: 10,
  trunc: 11,
};

/** By the `detail` of a lowered `fma`: 1 negates the addend and 2 the product. */
const FUSED = ["vfmadd", "vfmsub", "vfnmadd", "vfnmsub"];

/** The one mask register in use. */
const K1 = 1;
/** The truth tables of `vpternlogd` that give its first, second and third operand. */
const TRUTH_COLUMNS = [0xf0, 0xcc, 0xaa];

export class Block {
  readonly steps: Step[] = [];

  /** Blocks that are emitted together share `inMemory`, and so the registers of their constants. */
  constructor(readonly machine: Machine, readonly inMemory: Map<Address, Virtual> = new Map()) {}

  /** The value that lies at `home`. */
  memory(home: Address): Virtual {
    if (!this.inMemory.has(home)) this.inMemory.set(home, { home });
    return this.inMemory.get(home)!;
  }

  /** Appends a step that makes a value. */
  make(step: Omit<Step, "output">): Virtual {
    const output = {};
    this.steps.push({ ...step, output });
    return output;
  }

  /** Appends one instruction, whose last input may be memory. */
  op(name: string, inputs: Virtual[], ...immediate: number[]): Virtual {
    return this.make({
      inputs,
      folds: [inputs.length - 1],
      emit: (to, from) => this.machine.asm.op(name, to, ...from, ...immediate),
    });
  }

  /** As {@link op}, for an instruction of one input that must be a register. */
  onRegister(name: string, input: Virtual, immediate: number): Virtual {
    return this.make({
      inputs: [input],
      emit: (to, [from]) => this.machine.asm.op(name, to, from, immediate),
    });
  }

  /** A vector whose lowest `bytes`, a power of two, are the next so many of `value`. */
  shiftDown(value: Virtual, bytes: number): Virtual {
    if (bytes === 32) return this.op("vshufi32x4", [value, value], 0b1110);
    if (bytes === 16) return this.onRegister("vextracti128", value, 1);
    return this.onRegister("vpsrldq", value, bytes);
  }

  /** Appends a step that writes `value` to a slot or to a register outside the allocator's share. */
  put(target: Operand, value: Virtual): void {
    const name = typeof target === "number" ? "vmovups" : "vmovups.store";
    this.steps.push({
      inputs: [value],
      emit: (_, [from]) => this.machine.asm.op(name, target, from),
    });
  }

  /** Appends the steps that compute `roots`. */
  compute(roots: readonly Expr[], leaves: Leaves): Virtual[] {
    const values = new Map<Expr, Virtual>();
    for (const node of inOrder(roots)) {
      values.set(node, this.#node(node, node.args.map((arg) => values.get(arg)!), leaves));
    }
    return roots.map((root) => values.get(root)!);
  }

  #node(node: Expr, inputs: Virtual[], leaves: Leaves): Virtual {
    const { op, type, args, detail } = node;
    switch (op) {
      case "constant":
        return this.memory(this.machine.splat(type, detail as number | bigint));
      case "variable":
        return leaves.variables[detail as number];
      case "load":
        return leaves.load!(this, node);
      case "bitcast":
        return inputs[0];
      case "cast": {
        const isFusable = type === "float64" && args[0].op === "load";
        return (isFusable ? leaves.loadAsDouble!(this, args[0]) : null) ??
          this.#cast(args[0].type, type, inputs[0]);
      }
      case "and":
      case "or":
      case "xor":
        return this.#commutative(`v${op}ps`, inputs);
      case "select":
        return this.#select(args, inputs);
      case "rare":
        return this.#rare(detail as Expr, inputs);
      default:
        return isFloat(args[0].type) ? this.#float(node, inputs) : this.#integer(node, inputs);
    }
  }

  #commutative(name: string, [a, b]: Virtual[]): Virtual {
    return this.op(name, a.home ? [b, a] : [a, b]);
  }

  #float({ op, args, detail }: Expr, inputs: Virtual[]): Virtual {
    const suffix = args[0].type === "float32" ? "ps" : "pd", immediate = IMMEDIATES[op];
    if (op === "fma") return this.#fma(FUSED[detail as number], suffix, inputs);
    if (op === "add" || op === "mul") return this.#commutative(`v${op}${suffix}`, inputs);
    if (immediate === undefined) return this.op(`v${op}${suffix}`, inputs);
    if (inputs.length === 1) return this.op(`vround${suffix}`, inputs, immediate);
    return this.#compare(args[0].type, `vcmp${suffix}`, inputs, immediate);
  }

  #integer({ op, args }: Expr, [a, b]: Virtual[]): Virtual {
    const { type } = args[0], { bytes, family } = DTYPES[type], size = sizeLetter(bytes);
    switch (op) {
      case "add":
        return this.#commutative(`vpadd${size}`, [a, b]);
      case "sub":
        return this.op(`vpsub${size}`, [a, b]);
      case "mul":
        return bytes === 8 ? this.#multiply64(a, b) : this.#commutative(`vpmull${size}`, [a, b]);
      case "div":
        return this.#divide64(family === "int", a, b);
      case "min":
      case "max":
        return this.#commutative(`vp${op}${family === "int" ? "s" : "u"}${size}`, [a, b]);
      case "eq":
        return this.#compare(type, `vpcmpeq${size}`, a.home ? [b, a] : [a, b]);
      case "lt":
        return this.#compare(type, `vpcmpgt${size}`, [b, a]);
      case "shl":
      case "shr": {
        const name = op === "shl" ? "vpsll" : family === "int" ? "vpsra" : "vpsrl";
        const count = args[1].op === "constant" ? Number(args[1].detail) : -1;
        if (count < 0 || count > 64) return this.op(`${name}v${size}`, [a, b]);
        return this.onRegister(name + size, a, count);
      }
      default:
        throw new Error(`kernel: ${op} of ${type} was not lowered`);
    }
  }

  /** A comparison of values of `type`, as a mask over the whole lane. */
  #compare(type: RealDType, name: string, inputs: Virtual[], ...immediate: number[]): Virtual {
    const { asm, width, isAvx512 } = this.machine, { bytes } = DTYPES[type];
    const emit: Step["emit"] = (to, from) => {
      asm.op(name, isAvx512 ? K1 : to, ...from, ...immediate);
      if (isAvx512) asm.op(`vpmovm2${sizeLetter(bytes)}`, to, K1);
    };
    const mask = this.make({ inputs, folds: [1], emit });
    if (bytes === width) return mask;
    const firstByteOfLane = this.machine.pattern((byte) => byte % 16 - byte % width);
    return this.op("vpshufb", [mask, this.memory(firstByteOfLane)]);
  }

  #select(args: readonly Expr[], [mask, yes, no]: Virtual[]): Virtual {
    const isZero = ({ op, detail }: Expr) => op === "constant" && Object.is(Number(detail), 0);
    if (isZero(args[2])) return this.op("vandps", [mask, yes]);
    if (isZero(args[1])) return this.op("vandnps", [mask, no]);
    if (this.machine.isAvx512) return this.#selectBits(mask, yes, no);
    const name = this.machine.width >= 4 ? "vblendvps" : "vpblendvb";
    return this.make({
      inputs: [no, yes, mask],
      folds: [1],
      emit: (to, from) => this.machine.asm.op(name, to, ...from),
    });
  }

  /** `vpternlogd` overwrites its first operand, so its truth table depends on which that is. */
  #selectBits(mask: Virtual, yes: Virtual, no: Virtual): Virtual {
    const { asm } = this.machine;
    return this.make({
      inputs: [mask, yes, no],
      emit(to, from) {
        const first = Math.max(from.indexOf(to), 0);
        if (from[first] !== to) asm.op("vmovups", to, from[first]);
        const [second, third] = [(first + 1) % 3, (first + 2) % 3];
        const [when, a, b] = [0, 1, 2].map((input) => TRUTH_COLUMNS[(input - first + 3) % 3]);
        asm.op("vpternlogd", to, from[second], from[third], when & a | ~when & b);
      },
    });
  }

  /** The instruction overwrites an operand, so the form depends on which register is reused. */
  #fma(name: string, suffix: string, [x, y, addend]: Virtual[]): Virtual {
    const { asm } = this.machine;
    const [first, second] = x.home ? [y, x] : [x, y];
    return this.make({
      inputs: [first, second, addend],
      folds: [addend.home || !second.home ? 2 : 1],
      emit(to, [a, b, c]) {
        if (to === c) return asm.op(`${name}231${suffix}`, to, a, b);
        if (to === b) return asm.op(`${name}213${suffix}`, to, a, c);
        if (to !== a) asm.op("vmovups", to, a);
        if (typeof b === "number") asm.op(`${name}213${suffix}`, to, b, c);
        else asm.op(`${name}132${suffix}`, to, c, b);
      },
    });
  }

  #cast(from: RealDType, to: RealDType, x: Virtual): Virtual {
    const { machine } = this;
    if (from === "float64") return this.op("vpmovzxdq", [this.op("vcvtpd2ps", [x])]);
    if (from === "float32") {
      const evens = machine.constant("evens", () => Int32Array.of(0, 2, 4, 6, 8, 10, 12, 14));
      return this.op("vcvtps2pd", [this.op("vpermd", [this.memory(evens), x])]);
    }
    if (to === "float32") return this.op("vcvtdq2ps", [x]);
    const { bytes, family } = DTYPES[from];
    if (DTYPES[to].bytes <= bytes) return x;
    const inLane = (fill: (byte: number) => number) =>
      this.memory(machine.pattern((byte) => fill(byte % machine.width)));
    const unsigned = this.op("vpand", [x, inLane((byte) => byte < bytes ? 0xff : 0)]);
    if (family === "uint") return unsigned;
    const sign = inLane((byte) => byte === bytes - 1 ? 0x80 : 0);
    return this.op(`vpsub${sizeLetter(DTYPES[to].bytes)}`, [
      this.op("vpxor", [unsigned, sign]),
      sign,
    ]);
  }

  /** The low half of a 64-bit product, from three 32-bit products. */
  #multiply64(a: Virtual, b: Virtual): Virtual {
    const highTimes = (x: Virtual, y: Virtual) =>
      this.op("vpmuludq", [this.onRegister("vpsrlq", x, 32), y]);
    const cross = this.op("vpaddq", [highTimes(a, b), highTimes(b, a)]);
    return this.op("vpaddq", [this.op("vpmuludq", [a, b]), this.onRegister("vpsllq", cross, 32)]);
  }

  /** No vector instruction divides integers, so each lane takes a turn in the integer unit. */
  #divide64(isSigned: boolean, a: Virtual, b: Virtual): Virtual {
    const { machine } = this, { asm } = machine;
    return this.make({
      inputs: [a, b],
      emit(to, [x, y]) {
        const [dividends, divisors] = [machine.slot(), machine.slot()];
        asm.op("vmovups.store", dividends, x);
        asm.op("vmovups.store", divisors, y);
        for (let lane = 0; lane < machine.lanes; lane++) {
          asm.op("mov", RAX, past(dividends, 8 * lane));
          if (isSigned) asm.op("cqo");
          else asm.op("mov.immediate", RDX, 0);
          asm.op(isSigned ? "idiv" : "div", past(divisors, 8 * lane));
          asm.op("mov.store", past(dividends, 8 * lane), RAX);
        }
        asm.op("vmovups", to, dividends);
      },
    });
  }

  /** Passes the inputs in slots to the slow branch, which leaves its result in that of the second. */
  #rare(body: Expr, inputs: Virtual[]): Virtual {
    const { machine } = this, { asm } = machine;
    return this.make({
      inputs,
      folds: inputs.map((_, at) => at).slice(1),
      emit(to, from) {
        const [back, usual, done] = [new Label(), new Label(), new Label()];
        if (machine.isAvx512) {
          asm.op("vptestmd", K1, from[0], from[0]);
          asm.op("kortestw.k1");
        } else asm.op("vptest", from[0], from[0]);
        asm.jump("jz", usual);
        const branch = machine.branch(body, from.length), { parameters } = branch;
        from.forEach((place, at) => {
          if (typeof place === "number") asm.op("vmovups.store", parameters[at], place);
        });
        // Only now is `to` free to carry the rest.
        from.forEach((place, at) => {
          if (typeof place === "number") return;
          asm.op("vmovups", to, place);
          asm.op("vmovups.store", parameters[at], to);
        });
        asm.loadAddress(RAX, back);
        asm.op("mov.store", branch.exit, RAX);
        if (branch.entry.position < 0) emitBranch(machine, body, branch);
        else asm.jump("jmp", branch.entry);
        asm.place(back);
        asm.op("vmovups", to, parameters[1]);
        asm.jump("jmp", done);
        asm.place(usual);
        asm.op("vmovups", to, from[1]);
        asm.place(done);
      },
    });
  }
}

/** Saves every register around a slow branch, which is then allocated as if it stood alone. */
function emitBranch(machine: Machine, body: Expr, { entry, parameters, exit }: Branch): void {
  const { asm } = machine, block = new Block(machine);
  const saved = Array.from({ length: machine.registers }, () => machine.slot());
  asm.place(entry);
  saved.forEach((slot, register) => asm.op("vmovups.store", slot, register));
  const variables = parameters.map((slot) => block.memory(slot));
  block.put(parameters[1], block.compute([body], { variables })[0]);
  emitSteps(machine, withoutDead(block.steps));
  saved.forEach((slot, register) => asm.op("vmovups", register, slot));
  asm.op("jmp.indirect", exit);
}
