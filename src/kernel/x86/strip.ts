/** Vector code for a strip of the columns of a real matrix product, on operands where they lie. */

import {
  Assembler,
  at,
  type InstructionSet,
  Label,
  R10,
  R11,
  R8,
  R9,
  RAX,
  RCX,
  RDI,
  RDX,
  RSI,
  RSP,
} from "./assembler.ts";
import { vectorStarts } from "./tiny_product.ts";

/** The rows of `c` whose sums are in registers at once. */
export const TILE_ROWS = 4;

/** The bytes of a vector, and how many of them a row of sums can have. */
export const STRIPS = {
  avx2: { vector: 32, most: 3 },
  avx512: { vector: 64, most: 4 },
} as const;

/** The arguments become integers in the red zone, below the stack pointer. */
const [TILES, K, A, B, C, A_DOWN, A_ACROSS, B_DOWN, C_DOWN] = Array.from(
  { length: 9 },
  (_, index) => at(RSP, -8 * (index + 1)),
);
const ROWS = [R8, R9, R10, R11];
const [CURSOR, LEFT, ACROSS, DOWN] = [RAX, RCX, RDX, RSI];

/**
 * The code takes the address of nine doubles: a positive count of tiles, a positive `k`, the
 * addresses of `a`, `b` and `c`, and in bytes the steps down and across `a`, down `b` and down `c`.
 * The strip is `width` bytes of the unbroken rows of `b` and `c`: from one vector to the most.
 */
export function emitStrip(bytes: number, width: number, set: InstructionSet): Uint8Array {
  const asm = new Assembler(set), [nextTile, nextTerm] = [new Label(), new Label()];
  const [suffix, broadcast] = bytes === 8 ? ["pd", "vpbroadcastq"] : ["ps", "vpbroadcastd"];
  const starts = vectorStarts(width, STRIPS[set].vector), count = starts.length;
  const sums = ROWS.map((_, row) => starts.map((_, column) => row * count + column));
  const terms = TILE_ROWS * count, factor = terms + count;
  [TILES, K, A, B, C, A_DOWN, A_ACROSS, B_DOWN, C_DOWN].forEach((place, index) => {
    asm.op("vcvttsd2si", CURSOR, at(RDI, 8 * index));
    asm.op("mov.store", place, CURSOR);
  });
  asm.op("mov", ACROSS, A_ACROSS);
  asm.op("mov", DOWN, B_DOWN);

  asm.place(nextTile);
  for (const sum of sums.flat()) asm.op("vxorps", sum, sum, sum);
  asm.op("mov", CURSOR, A);
  for (const row of ROWS) {
    asm.op("mov", row, CURSOR);
    asm.op("add", CURSOR, A_DOWN);
  }
  asm.op("mov.store", A, CURSOR);
  asm.op("mov", CURSOR, B);
  asm.op("mov", LEFT, K);

  asm.place(nextTerm);
  starts.forEach((start, column) => asm.op("vmovups", terms + column, at(CURSOR, start)));
  ROWS.forEach((row, index) => {
    asm.op(broadcast, factor, at(row));
    asm.op("add", row, ACROSS);
    sums[index].forEach((sum, column) => asm.op(`vfmadd231${suffix}`, sum, factor, terms + column));
  });
  asm.op("add", CURSOR, DOWN);
  asm.op("add.immediate", LEFT, -1);
  asm.jump("jg", nextTerm);

  asm.op("mov", CURSOR, C);
  for (const row of sums) {
    starts.forEach((start, column) => asm.op("vmovups.store", at(CURSOR, start), row[column]));
    asm.op("add", CURSOR, C_DOWN);
  }
  asm.op("mov.store", C, CURSOR);
  asm.op("add.immediate", TILES, -1);
  asm.jump("jg", nextTile);
  asm.op("vzeroupper");
  asm.op("ret");
  return asm.finish();
}
