/**
 * Assembles small WebAssembly modules at run time, for what JavaScript lacks on every processor:
 * 64-bit multiplication and two-lane vectors. Integers are unsigned.
 */

import { type Source, source } from "../../../workers/task.ts";

type Code = readonly number[];

const VECTOR = 0xfd;

/** The code of each type, and of each instruction on it. */
const ENCODINGS = {
  i32: {
    type: [0x7f],
    lt: [0x49],
    add: [0x6a],
    sub: [0x6b],
    mul: [0x6c],
    and: [0x71],
    shl: [0x74],
    shr: [0x76],
  },
  i64: {
    type: [0x7e],
    load: [0x29],
    store: [0x37],
    add: [0x7c],
    mul: [0x7e],
    and: [0x83],
    xor: [0x85],
    shl: [0x86],
    shr: [0x88],
    rotr: [0x8a],
  },
  f64x2: {
    type: [0x7b],
    load: [VECTOR, 0x00],
    splat: [VECTOR, 0x0a],
    store: [VECTOR, 0x0b],
    shuffle: [VECTOR, 0x0d],
    xor: [VECTOR, 0x51],
    add: [VECTOR, 0xf0, 1],
    sub: [VECTOR, 0xf1, 1],
    mul: [VECTOR, 0xf2, 1],
  },
};

type Type = keyof typeof ENCODINGS;
type Operand = Term | number | bigint;

const [LOOP, IF, END, BRANCH, SELECT, GET, SET] = [0x03, 0x04, 0x0b, 0x0c, 0x1b, 0x20, 0x21];
const NO_RESULT = 0x40;
const SECTIONS = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 };
const ANY_MEMORY = [2, 0, 0];

function encoding(type: Type, name: string): Code {
  const code = (ENCODINGS[type] as Record<string, Code>)[name];
  if (!code) throw new Error(`kernel: ${type}.${name} is not in the instruction table`);
  return code;
}

/** Signed LEB128. Below 2**31 it also reads correctly as unsigned. */
function varint(value: number | bigint): number[] {
  if (value >= 0 && value < 64) return [Number(value)];
  const bytes = [];
  for (let rest = BigInt(value);; rest >>= 7n) {
    const low = Number(rest & 127n);
    if (rest >= -64n && rest < 64n) return [...bytes, low];
    bytes.push(low | 128);
  }
}

function counted(items: readonly Code[]): number[] {
  return varint(items.length).concat(...items);
}

function sized(bytes: Code): number[] {
  return varint(bytes.length).concat(bytes);
}

/** An expression. It is computed anew wherever it is used, unless {@link Body.let} holds it. */
export class Term {
  constructor(readonly type: Type, readonly code: Code) {}

  #apply(name: string, other: Operand): Term {
    const { code } = other instanceof Term ? other : literal(this.type, other);
    return new Term(this.type, this.code.concat(code, encoding(this.type, name)));
  }

  add(other: Operand): Term {
    return this.#apply("add", other);
  }
  sub(other: Operand): Term {
    return this.#apply("sub", other);
  }
  mul(other: Operand): Term {
    return this.#apply("mul", other);
  }
  and(other: Operand): Term {
    return this.#apply("and", other);
  }
  xor(other: Operand): Term {
    return this.#apply("xor", other);
  }
  shl(count: Operand): Term {
    return this.#apply("shl", count);
  }
  shr(count: Operand): Term {
    return this.#apply("shr", count);
  }
  rotr(count: Operand): Term {
    return this.#apply("rotr", count);
  }
  lt(other: Operand): Term {
    return this.#apply("lt", other);
  }

  /** `this ? yes : no`, without a branch. */
  select(yes: Term, no: Term): Term {
    return new Term(yes.type, yes.code.concat(no.code, this.code, SELECT));
  }

  /** The vector with its lanes exchanged. */
  swapped(): Term {
    const bytes = Array.from({ length: 16 }, (_, at) => at ^ 8);
    return new Term(this.type, this.#apply("shuffle", this).code.concat(bytes));
  }

  /** The value at this address plus `offset`. */
  load(type: Type, offset = 0): Term {
    return new Term(type, this.code.concat(encoding(type, "load"), 0, varint(offset)));
  }

  /** The double at this address plus `offset`, in both lanes. */
  splat(offset = 0): Term {
    return new Term("f64x2", this.code.concat(encoding("f64x2", "splat"), 0, varint(offset)));
  }
}

/** A constant. A vector has it in both lanes. */
export function literal(type: Type, value: number | bigint): Term {
  if (type === "i32") return new Term(type, [0x41, ...varint(value)]);
  if (type === "i64") return new Term(type, [0x42, ...varint(BigInt.asIntN(64, BigInt(value)))]);
  const lane = new Uint8Array(Float64Array.of(Number(value)).buffer);
  return new Term(type, [VECTOR, 0x0c, ...lane, ...lane]);
}

/** The statements of one function, whose parameters are `i32` and which gives no result. */
export class Body {
  readonly #locals: Code[] = [];
  readonly #code: number[] = [];
  readonly #constants = new Map<string, Term>();

  constructor(readonly parameters: number) {}

  /** A new variable that starts as `value`. */
  let(value: Term): Term {
    const variable = variableAt(value.type, this.parameters + this.#locals.length);
    this.#locals.push([1, ...encoding(value.type, "type")]);
    this.set(variable, value);
    return variable;
  }

  /** A variable that is set once, before every statement: V8 rebuilds a vector at each mention. */
  constant(type: Type, value: number): Term {
    const key = `${type} ${value}`, length = this.#code.length;
    if (!this.#constants.has(key)) {
      this.#constants.set(key, this.let(literal(type, value)));
      this.#code.unshift(...this.#code.splice(length));
    }
    return this.#constants.get(key)!;
  }

  set(variable: Term, value: Term): void {
    this.#code.push(...value.code, SET, ...variable.code.slice(1));
  }

  /** `variable += step`. */
  advance(variable: Term, step: Operand): void {
    this.set(variable, variable.add(step));
  }

  store(address: Term, value: Term): void {
    this.#code.push(...address.code, ...value.code, ...encoding(value.type, "store"), 0, 0);
  }

  /** `for (; variable < end; variable += step) statements()`. */
  for(variable: Term, end: Term, step: Operand, statements: () => void): void {
    const limit = this.let(end);
    this.#code.push(LOOP, NO_RESULT, ...variable.lt(limit).code, IF, NO_RESULT);
    statements();
    this.advance(variable, step);
    this.#code.push(BRANCH, 1, END, END);
  }

  finish(): Code {
    return sized(counted(this.#locals).concat(this.#code, END));
  }
}

function variableAt(type: Type, index: number): Term {
  return new Term(type, [GET, ...varint(index)]);
}

/** Writes a function. The parameters that it declares after `body` are the function's own. */
export type Definition = (body: Body, ...parameters: Term[]) => void;

/** A module at work: its functions, and a memory of its own. */
export interface Instance {
  readonly functions: Readonly<Record<string, (...args: number[]) => void>>;
  readonly memory: ArrayBufferLike;
}

/**
 * Makes an instance with at least this much memory. Memory never grows: that detaches a buffer,
 * after which V8 checks for detachment at every use of any typed array in the program.
 */
export type Module = (bytes: number) => Instance;

/** It travels to workers as source text. */
function compile(code: Code): Module {
  const module = new WebAssembly.Module(Uint8Array.from(code));
  return (bytes) => {
    const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / 65_536) });
    const { exports } = new WebAssembly.Instance(module, { host: { memory } });
    return { functions: exports as Instance["functions"], memory: memory.buffer };
  };
}

/** Source text that compiles these functions, on whichever thread evaluates it. */
export function assemble(definitions: Record<string, Definition>): Source<Module> {
  const bodies = Object.values(definitions).map((define) => {
    const body = new Body(define.length - 1);
    define(body, ...Array.from({ length: body.parameters }, (_, at) => variableAt("i32", at)));
    return body;
  });
  const signature = ({ parameters }: Body) => [
    0x60,
    ...counted(new Array(parameters).fill(ENCODINGS.i32.type)),
    0,
  ];
  const named = (name: string) => sized([...new TextEncoder().encode(name)]);
  const section = (id: number, entries: Code[]) => [id].concat(sized(counted(entries)));
  const header = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  return source(
    compile,
    header.concat(
      section(SECTIONS.types, bodies.map(signature)),
      section(SECTIONS.imports, [named("host").concat(named("memory"), ANY_MEMORY)]),
      section(SECTIONS.functions, bodies.map((_, at) => varint(at))),
      section(
        SECTIONS.exports,
        Object.keys(definitions).map((name, at) => named(name).concat(0, varint(at))),
      ),
      section(SECTIONS.code, bodies.map((body) => body.finish())),
    ),
  );
}
