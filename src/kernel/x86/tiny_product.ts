/** AVX2 code for a stack of tiny real matrix products, unrolled for one size and layout. */

import { Assembler, at, Label, R10, R11, R8, R9, RAX, RCX, RDI, RDX } from "./assembler.ts";

/** The rows of `b` and `c` are unbroken. Every distance counts bytes. */
export interface TinyProduct {
  /** Of one element: 4 or 8. */
  readonly bytes: number;
  readonly m: number;
  readonly k: number;
  readonly n: number;
  readonly aDown: number;
  readonly aAcross: number;
  readonly bDown: number;
  readonly cDown: number;
}

/** A row must fill half a vector, since nothing is read or written outside it. */
export const SHORTEST_ROW_BYTES = 16;
/** The sums of a row must fit the registers. */
export const LONGEST_ROW_BYTES = 8 * 32;

const [COUNT, A, B, C] = [RAX, RCX, RDX, R8];
const STEPS = [R9, R10, R11];
const [ZERO, FACTOR, HALF] = [13, 14, 15];

/** Where the vectors that cover a row start. The last overlaps the one before, and never overhangs. */
export function vectorStarts(row: number, vector: number): number[] {
  const length = Math.ceil(row / vector);
  return Array.from({ length }, (_, index) => Math.min(index * vector, row - vector));
}

/**
 * The code takes the address of seven doubles: a positive count, the addresses of `a`, `b` and `c`,
 * and the step of each from one matrix to the next. A row of `c` is a sum of multiples of the rows
 * of `b`.
 */
export function emitTinyProduct(
  { bytes, m, k, n, aDown, aAcross, bDown, cDown }: TinyProduct,
): Uint8Array {
  const asm = new Assembler("avx2"), next = new Label();
  const [suffix, broadcast] = bytes === 8 ? ["pd", "vpbroadcastq"] : ["ps", "vpbroadcastd"];
  const row = n * bytes, isHalf = row < 32, vector = isHalf ? 16 : 32;
  const starts = vectorStarts(row, vector);
  [COUNT, A, B, C, ...STEPS].forEach((register, k) =>
    asm.op("vcvttsd2si", register, at(RDI, 8 * k))
  );
  asm.op("vxorps", ZERO, ZERO, ZERO);
  asm.place(next);
  for (let i = 0; i < m; i++) {
    starts.forEach((_, sum) => asm.op("vxorps", sum, sum, sum));
    for (let p = 0; p < k; p++) {
      asm.op(broadcast, FACTOR, at(A, i * aDown + p * aAcross));
      starts.forEach((start, sum) => {
        const terms = at(B, p * bDown + start);
        if (isHalf) asm.op("vinserti128", HALF, ZERO, terms, 0);
        asm.op(`vfmadd231${suffix}`, sum, FACTOR, isHalf ? HALF : terms);
      });
    }
    const store = isHalf ? "vmovups.store128" : "vmovups.store";
    starts.forEach((start, sum) => asm.op(store, at(C, i * cDown + start), sum));
  }
  [A, B, C].forEach((register, k) => asm.op("add", register, STEPS[k]));
  asm.op("add.immediate", COUNT, -1);
  asm.jump("jg", next);
  asm.op("vzeroupper");
  asm.op("ret");
  return asm.finish();
}
