/** Whether this machine can be trusted with vector code. */

import type { Memory } from "../../../ffi/memory.ts";
import type { Platform } from "../../../ffi/platform.ts";
import type { Expr } from "../ir.ts";
import { mapKernel } from "../kernel.ts";
import { Assembler, at, R8, RAX, RBX, RCX, RDI, RDX } from "./assembler.ts";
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

const FMA_OSXSAVE_AVX = 1 << 12 | 1 << 27 | 1 << 28;
const AVX2 = 1 << 5;
const XMM_AND_YMM_STATE = 0b110;

function hasAvx2(memory: Memory): boolean {
  const has = (word: number, bits: number) => (word & bits) === bits;
  return has(query(memory, "cpuid", 1)![2], FMA_OSXSAVE_AVX) &&
    has(query(memory, "xgetbv", 0)![0], XMM_AND_YMM_STATE) &&
    has(query(memory, "cpuid", 7)![1], AVX2);
}

/** Runs a kernel through all three of its loops, and stops one element short of the end. */
function passesSelfCheck(memory: Memory): boolean {
  const length = 23, data = new Float64Array(length + 1).map((_, index) => index);
  const kernel = mapKernel(["float64"], (x) => [(x as Expr).fma(x as Expr, 1)]);
  const operand = [memory.addressOf(data), 8, 0];
  runOnce(
    memory,
    emitVector(kernel, ["dense", "dense"])!,
    Float64Array.of(length, 1, ...operand, ...operand),
  );
  return data.every((value, index) => value === (index < length ? index * index + 1 : index));
}

/** Why vector code cannot run here, or `null` if it can. */
export function whyNoVectorCode(memory: Memory, { arch }: Platform): string | null {
  if (arch !== "x64") return `it needs an x86-64 processor, and this is ${arch}`;
  const basic = query(memory, "cpuid", 0);
  if (!basic) return "the system refuses executable memory";
  if (basic[0] < 7 || !hasAvx2(memory)) return "the processor or the system lacks AVX2 and FMA";
  return passesSelfCheck(memory) ? null : "it failed its self-check";
}
