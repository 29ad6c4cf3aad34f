/** One operand of a kernel as it streams past: its cursor, its loads and its stores. */

import { type DType, DTYPES } from "../../dtype/table.ts";
import type { Access } from "../kernel.ts";
import { type Address, at, type Operand, past, RAX } from "./assembler.ts";
import type { Block } from "./block.ts";
import { sizeLetter } from "./instructions.ts";
import type { Machine } from "./machine.ts";
import type { Virtual } from "./registers.ts";

/** The vector that many ahead of the cursor, or only the element at it, in lane 0. */
export type Reach = number | "element";

/** Swaps the middle two quadwords, which undoes the way unpacking stays within 128-bit halves. */
const SWAP_MIDDLE = 0xd8;

export class Stream {
  /** Bytes of one part, and of a whole element. */
  readonly #partBytes: number;
  readonly #bytes: number;
  readonly #rowStart: Address;
  readonly #stride: Address;
  readonly #rowStride: Address;
  readonly #vectorStride: Address;
  /** The parts of a fixed operand, or the offsets of a counter's lanes. */
  readonly #vectors: Address[];

  readonly #isDense: boolean;

  /** `cursor` is an integer register, or a slot once those run out. */
  constructor(
    readonly machine: Machine,
    dtype: DType,
    readonly access: Access,
    readonly cursor: Operand,
  ) {
    const { bytes, parts } = DTYPES[dtype];
    this.#isDense = access === "dense" || access === "streamed";
    this.#bytes = bytes;
    this.#partBytes = bytes / parts;
    this.#rowStart = machine.slot(8);
    this.#stride = machine.slot(8);
    this.#rowStride = machine.slot(8);
    this.#vectorStride = machine.slot(8);
    const isInFrame = access === "fixed" || access === "counter";
    this.#vectors = Array.from({ length: isInFrame ? parts : 0 }, () => machine.slot());
  }

  /** Reads the operand's three arguments, which are doubles. */
  begin(args: Address): void {
    const { machine } = this, { asm } = machine;
    [this.#rowStart, this.#stride, this.#rowStride].forEach((slot, index) => {
      asm.op("vcvttsd2si", RAX, past(args, 8 * index));
      asm.op("mov.store", slot, RAX);
    });
    asm.op("imul.immediate", RAX, this.#stride, machine.lanes);
    asm.op("mov.store", this.#vectorStride, RAX);
    if (this.access !== "counter") return;
    asm.op("vpbroadcastq", 0, past(args, 8));
    asm.op(
      "vmulpd",
      0,
      0,
      machine.constant("lanes", () => Float64Array.of(0, 1, 2, 3, 4, 5, 6, 7)),
    );
    asm.op("vmovups.store", this.#vectors[0], 0);
  }

  beginRow(): void {
    const { asm } = this.machine;
    asm.op("mov", RAX, this.#rowStart);
    asm.op("mov.store", this.cursor, RAX);
    if (this.access === "fixed") {
      this.#vectors.forEach((slot, part) => {
        asm.op(`vpbroadcast${sizeLetter(this.#partBytes)}`, 0, at(RAX, part * this.#partBytes));
        asm.op("vmovups.store", slot, 0);
      });
    }
    asm.op("add", RAX, this.#rowStride);
    asm.op("mov.store", this.#rowStart, RAX);
  }

  /** Moves the cursor past `count` elements. */
  advance(count: number): void {
    const { asm } = this.machine;
    if (this.access === "fixed") return;
    if (this.#isDense) return asm.op("add.immediate", this.cursor, count * this.#bytes);
    asm.op("imul.immediate", RAX, this.#stride, count);
    asm.op("add.store", this.cursor, RAX);
  }

  load(block: Block, part: number, reach: Reach): Virtual {
    const { asm, width } = this.machine, size = sizeLetter(this.#partBytes);
    if (this.access === "fixed") return block.memory(this.#vectors[part]);
    if (this.access === "counter") return this.#count(block, reach);
    if (reach === "element") {
      return this.#read(block, `vpbroadcast${size}`, 0, part * this.#partBytes);
    }
    if (this.#isDense) {
      if (this.#bytes > this.#partBytes) return this.#loadPart(block, part, reach);
      return this.#read(
        block,
        this.#bytes === width ? "vmovups" : `vpmovzx${size}${sizeLetter(width)}`,
        reach,
      );
    }
    return block.make({
      inputs: [],
      spares: 1,
      emit: (low, _, [high]) => {
        for (const half of [low, high]) asm.op("vpxor", half, half, half);
        this.#eachLane(reach, (half, index) => {
          const register = half ? high : low;
          asm.op(`vpinsr${size}`, register, register, at(RAX, part * this.#partBytes), index);
        });
        asm.op("vinserti128", low, low, high, 1);
      },
    });
  }

  /** A dense float32 operand as float64, or `null` for any other. */
  loadAsDouble(block: Block, reach: Reach): Virtual | null {
    const isPlain = this.#isDense && this.#bytes === 4 && reach !== "element";
    return isPlain ? this.#read(block, "vcvtps2pd", reach) : null;
  }

  store(block: Block, parts: readonly Virtual[], reach: Reach): void {
    const { asm, width } = this.machine, extract = `vpextr${sizeLetter(this.#partBytes)}`;
    if (reach !== "element" && this.#isDense) {
      if (parts.length === 2) return this.#storePair(block, parts, reach);
      if (this.#bytes < width) return this.#storeNarrow(block, parts[0], reach);
      return this.#writeVector(block, parts[0], reach);
    }
    parts.forEach((value, part) => {
      if (reach === "element") {
        return this.#write(block, extract, value, 0, part * this.#partBytes, 0);
      }
      block.steps.push({
        inputs: [value],
        spares: 1,
        emit: (_, [low], [high]) => {
          asm.op("vextracti128", high, low, 1);
          this.#eachLane(reach, (half, index) => {
            asm.op(extract, at(RAX, part * this.#partBytes), half ? high : low, index);
          });
        },
      });
    });
  }

  /** The address of a dense vector. It may use RAX. */
  #address(vector: number, offset: number): Address {
    if (typeof this.cursor !== "number") this.machine.asm.op("mov", RAX, this.cursor);
    const base = typeof this.cursor === "number" ? this.cursor : RAX;
    return at(base, vector * this.machine.lanes * this.#bytes + offset);
  }

  #read(block: Block, name: string, vector: number, offset = 0): Virtual {
    const emit = (to: number) => this.machine.asm.op(name, to, this.#address(vector, offset));
    return block.make({ inputs: [], emit });
  }

  #write(
    block: Block,
    name: string,
    value: Virtual,
    vector: number,
    offset = 0,
    ...lane: number[]
  ): void {
    block.steps.push({
      inputs: [value],
      emit: (_, [from]) => this.machine.asm.op(name, this.#address(vector, offset), from, ...lane),
    });
  }

  /** Allocators align to 16 bytes only, so a streamed vector goes out in such pieces. */
  #writeVector(block: Block, value: Virtual, vector: number, offset = 0): void {
    if (this.access === "dense") return this.#write(block, "vmovups.store", value, vector, offset);
    this.#write128(block, value, vector, offset);
    for (let piece = 1; piece < this.machine.vectorBytes / 16; piece++) {
      const bytes = block.onRegister("vextracti128", value, piece);
      this.#write128(block, bytes, vector, offset + 16 * piece);
    }
  }

  #write128(block: Block, value: Virtual, vector: number, offset = 0): void {
    const name = this.access === "dense" ? "vmovups.store128" : "vmovntps";
    this.#write(block, name, value, vector, offset);
  }

  /** Points RAX at the first element of a strided vector. */
  #seek(vector: number): void {
    this.machine.asm.op("mov", RAX, this.cursor);
    for (let left = vector; left > 0; left--) this.machine.asm.op("add", RAX, this.#vectorStride);
  }

  /** Points RAX at each element of a strided vector, and says where in which half it belongs. */
  #eachLane(vector: number, visit: (half: number, index: number) => void): void {
    const { asm, lanes, width } = this.machine;
    this.#seek(vector);
    for (let lane = 0; lane < lanes; lane++) {
      if (lane > 0) asm.op("add", RAX, this.#stride);
      visit(Math.floor(lane * width / 16), lane * width % 16 / this.#partBytes);
    }
  }

  #count(block: Block, reach: Reach): Virtual {
    const { asm } = this.machine;
    return block.make({
      inputs: [],
      emit: (to) => {
        this.#seek(reach === "element" ? 0 : reach);
        asm.op("vpxor", to, to, to);
        asm.op("vcvtsi2sd", to, to, RAX);
        asm.op("vpbroadcastq", to, to);
        asm.op("vaddpd", to, to, this.#vectors[0]);
      },
    });
  }

  /** The real or imaginary parts of a dense complex vector. */
  #loadPart(block: Block, part: number, vector: number): Virtual {
    const first = this.#read(block, "vmovups", vector);
    if (this.#bytes === this.machine.width) {
      return part ? block.onRegister("vpsrlq", first, 32) : first;
    }
    const both = [first, this.#read(block, "vmovups", vector, this.machine.vectorBytes)];
    const picked = this.#partBytes === 8
      ? block.op(part ? "vunpckhpd" : "vunpcklpd", both)
      : block.op("vshufps", both, part ? 0xdd : 0x88);
    return block.op("vpermpd", [picked], SWAP_MIDDLE);
  }

  #storePair(block: Block, [re, im]: readonly Virtual[], vector: number): void {
    if (this.#bytes === this.machine.width) {
      const joined = block.op("vpblendd", [re, block.onRegister("vpsllq", im, 32)], 0xaa);
      return this.#writeVector(block, joined, vector);
    }
    const both = [re, im].map((value) => block.op("vpermpd", [value], SWAP_MIDDLE));
    const suffix = this.#partBytes === 8 ? "pd" : "ps";
    this.#writeVector(block, block.op(`vunpckl${suffix}`, both), vector);
    this.#writeVector(block, block.op(`vunpckh${suffix}`, both), vector, this.machine.vectorBytes);
  }

  /** Packs the low bytes of the lanes within each half, then joins the halves. */
  #storeNarrow(block: Block, value: Virtual, vector: number): void {
    const { machine } = this, bytes = this.#bytes, total = machine.lanes * bytes;
    if (machine.isAvx512) {
      const truncate = `vpmov${sizeLetter(machine.width)}${sizeLetter(bytes)}`;
      return this.#write(block, truncate, value, vector);
    }
    const order = machine.pattern((byte) =>
      (Math.floor(byte % 16 / bytes) * machine.width + byte % bytes) % 16
    );
    const halves = block.op("vpshufb", [value, block.memory(order)]);
    const join = `vpunpckl${total === 4 ? "wd" : total === 8 ? "dq" : "qdq"}`;
    const packed = block.op(join, [halves, block.onRegister("vextracti128", halves, 1)]);
    if (total === 16) this.#write128(block, packed, vector);
    else this.#write(block, `vpextr${sizeLetter(total)}`, packed, vector, 0, 0);
  }
}
