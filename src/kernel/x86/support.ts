/** Whether this machine can be trusted with vector code. */

import type { Memory } from "../../../ffi/memory.ts";
import type { Platform } from "../../../ffi/platform.ts";
import { type Expr, select } from "../ir.ts";
import { mapKernel } from "../kernel.ts";
import { Assembler, at, type InstructionSet, R8, RAX, RBX, RCX, RDI, RDX } from "./assembler.ts";
import { emitVector } from "./emit.ts";

/** Runs `code` once on `args`. Gives `false` if the system refuses executable memory. */
function runOnce(memory: Memory, code: Uint8Array, args: ArrayBufferView): boolean {
  const executable = memory.load(code);
  if (executable) memory.invoke(executable.entry, args);
  executable?.release();
  return executable !== null;
}

/** RAX, RBX, RCX and RDX after `instruction` runs with `leaf` in RAX and 0 in RCX. */
function query(memory: Memory, instruction: "cpuid" | "xgetbv", leaf: number): number[] | null {
  const asm = new Assembler(), registers = [RAX, RBX, RCX, RDX];
  asm.op("mov", R8, RBX);
  asm.op("mov.immediate", RAX, leaf);
  asm.op("mov.immediate", RCX, 0);
  asm.op(instruction);
  registers.forEach((register, index) => asm.op("mov.store", at(RDI, 8 * index), register));
  asm.op("mov", RBX, R8);
  asm.op("ret");
  const words = new Uint32Array(new ArrayBuffer(32));
  return runOnce(memory, asm.finish(), words)
    ? registers.map((_, index) => words[2 * index])
    : null;
}

/** The bits that each set needs from leaves 1 and 7 of CPUID, and among the registers the system saves. */
const NEEDS = {
  avx2: { basic: 1 << 12 | 1 << 27 | 1 << 28, extended: 1 << 5, saved: 0b110 },
  avx512: { basic: 1 << 27, extended: 1 << 16 | 1 << 17 | 1 << 30 | 1 << 31, saved: 0b1110_0110 },
};

function supports(memory: Memory, set: InstructionSet): boolean {
  const has = (word: number, bits: number) => (word & bits) === bits;
  return has(query(memory, "cpuid", 1)![2], NEEDS[set].basic) &&
    has(query(memory, "xgetbv", 0)![0], NEEDS[set].saved) &&
    has(query(memory, "cpuid", 7)![1], NEEDS[set].extended);
}

/** Runs a kernel through all three of its loops, and stops one element short of the end. */
function passesSelfCheck(memory: Memory, set: InstructionSet): boolean {
  const length = 47, data = new Float64Array(length + 1).map((_, index) => index);
  const kernel = mapKernel(["float64"], (value) => {
    const x = value as Expr;
    return [select(x.lt(9), x.neg(), x.fma(x, 1))];
  });
  const operand = [memory.addressOf(data), 8, 0];
  const args = Float64Array.of(length, 1, ...operand, ...operand);
  runOnce(memory, emitVector(kernel, ["dense", "dense"], set)!, args);
  return data.every((value, x) => value === (x === length ? x : x < 9 ? -x : x * x + 1));
}

/** The widest instruction set that works here, or why there is none. */
export function findInstructionSet(
  memory: Memory,
  { arch }: Platform,
): InstructionSet | { why: string } {
  if (arch !== "x64") return { why: `it needs an x86-64 processor, and this is ${arch}` };
  const basic = query(memory, "cpuid", 0);
  if (!basic) return { why: "the system refuses executable memory" };
  if (basic[0] < 7 || !supports(memory, "avx2")) {
    return { why: "the processor or the system lacks AVX2 and FMA" };
  }
  if (!passesSelfCheck(memory, "avx2")) return { why: "it failed its self-check" };
  return supports(memory, "avx512") && passesSelfCheck(memory, "avx512") ? "avx512" : "avx2";
}
