/** IR nodes as JavaScript expressions. Bools are 0 or 1, and 64-bit integers are bigints. */

import { DTYPES, isBig, isFloat, type RealDType } from "../../dtype/table.ts";
import type { Expr, Op, Routine } from "../ir.ts";
import { FLOAT64 } from "../math/coefficients.ts";

/** What generated code needs beyond `Math`. It travels to workers as source text. */
function scriptLibrary(twoOverPi: readonly number[]): object {
  const cell = new ArrayBuffer(8);
  /** How far a large `x` lies from a multiple of π/2, by long multiplication. */
  const offAxis = (x: number): number => {
    const digits = twoOverPi.reduce((sum, digit) => sum << 53n | BigInt(digit), 0n);
    const point = 53 * twoOverPi.length + 64, whole = Math.trunc(x);
    const fixed = (BigInt(whole) << 64n) + BigInt((x - whole) * 2 ** 64);
    const fraction = BigInt.asIntN(point, fixed * digits) >> BigInt(point - 256);
    return Math.abs(Number(fraction)) * 2 ** -257 * Math.PI;
  };
  /** On Linux, Bun's `Math` reduces angles past 2 ** 26 only to within 2 ** -92. */
  const mended = (x: number, value: number): number => {
    if (Math.abs(x) < 2 ** 26) return value;
    if (Math.abs(value) < 2 ** -30) return Math.sign(value) * offAxis(x);
    return Math.abs(value) > 2 ** 30 ? Math.sign(value) / offAxis(x) : value;
  };
  return {
    float32: new Float32Array(cell),
    float64: new Float64Array(cell),
    int32: new Int32Array(cell),
    int64: new BigInt64Array(cell),
    pair: new Float64Array(new ArrayBuffer(16)),
    rint(x: number): number {
      // Adding 2**52 leaves no fraction bits, so the processor rounds, halves to even.
      const shift = 2 ** 52;
      if (!(Math.abs(x) < shift) || x === 0) return x;
      return x > 0 ? x + shift - shift : -(shift - x - shift);
    },
    sin: (x: number): number => mended(x, Math.sin(x)),
    cos: (x: number): number => mended(x, Math.cos(x)),
    tan: (x: number): number => mended(x, Math.tan(x)),
    atan2(y: number, x: number): number {
      // V8 can drop the sign of an angle that underflows.
      const angle = Math.atan2(y, x);
      return angle === 0 ? y * 0 : angle;
    },
    pow(x: number, y: number): number {
      // JavaScript gives NaN in these two cases; IEEE 754 gives 1.
      return x === 1 || (x === -1 && Math.abs(y) === Infinity) ? 1 : x ** y;
    },
    hypot(x: number, y: number): number {
      const sum = x * x + y * y;
      return sum > 1e-290 && sum < Infinity ? Math.sqrt(sum) : Math.hypot(x, y);
    },
    fmod: (x: number, y: number): number => x % y,
    ipow(base: number, exponent: number): number {
      let result = 1;
      for (; exponent > 0; exponent >>>= 1, base = Math.imul(base, base)) {
        if (exponent & 1) result = Math.imul(result, base);
      }
      return result;
    },
    bigPow(base: bigint, exponent: bigint): bigint {
      let result = 1n;
      for (; exponent > 0n; exponent >>= 1n, base = BigInt.asIntN(64, base * base)) {
        if (exponent & 1n) result = BigInt.asIntN(64, result * base);
      }
      return result;
    },
  };
}

/** Source text that evaluates to the library. */
export function librarySource(): string {
  return `(${scriptLibrary})([${FLOAT64.twoOverPi}])`;
}

const IN_LIBRARY = /^(rint|sin|cos|tan|atan2|pow|hypot|fmod|ipow|bigPow)$/;

const SYMBOLS: Partial<Record<Op, string>> = {
  add: "+",
  sub: "-",
  mul: "*",
  div: "/",
  and: "&",
  or: "|",
  xor: "^",
  eq: "===",
  ne: "!==",
  lt: "<",
  le: "<=",
};

/** Rounds or wraps the value of `code` to `type`. */
function narrow(type: RealDType, code: string): string {
  const spare = 32 - 8 * DTYPES[type].bytes;
  switch (type) {
    case "float64":
      return code;
    case "float32":
      return `Math.fround(${code})`;
    case "int64":
      return `BigInt.asIntN(64, ${code})`;
    case "uint64":
      return `BigInt.asUintN(64, ${code})`;
    case "bool":
      return `(${code}) & 1`;
    default:
      return `(${code}) << ${spare} ${DTYPES[type].family === "int" ? ">>" : ">>>"} ${spare}`;
  }
}

function literal(value: number | bigint): string {
  if (typeof value === "bigint") return `${value}n`;
  return Object.is(value, -0) ? "-0" : String(value);
}

function cast(from: RealDType, to: RealDType, x: string): string {
  if (isBig(from) === isBig(to)) return narrow(to, x);
  if (isBig(from)) return narrow(to, `Number(${isFloat(to) ? x : `BigInt.asIntN(32, ${x})`})`);
  const whole = isFloat(from) ? `Number.isFinite(${x}) ? Math.trunc(${x}) : 0` : x;
  return narrow(to, `BigInt(${whole})`);
}

function shift(op: "shl" | "shr", type: RealDType, x: string, count: string): string {
  const { bytes, family } = DTYPES[type];
  const n = isBig(type) ? "n" : "";
  const symbol = op === "shl" ? "<<" : type === "uint32" ? ">>>" : ">>";
  const emptied = op === "shr" && family === "int" ? `${x} >> ${8 * bytes - 1}${n}` : `0${n}`;
  const shifted = narrow(type, `${x} ${symbol} ${count}`);
  return `${count} >= 0${n} && ${count} < ${8 * bytes}${n} ? ${shifted} : ${emptied}`;
}

function callTo(name: string, args: readonly string[]): string {
  return `${IN_LIBRARY.test(name) ? "library" : "Math"}.${name}(${args.join(", ")})`;
}

/** Conditions nest this deep at most, since a shared part is spelled out at each use. */
const DEEPEST_CONDITION = 3;

/**
 * A bool node as the test of a branch. Spelled out, it compiles to jumps that stop at the first
 * part that settles it; by its name, every part would be computed.
 */
export function condition(node: Expr, names: ReadonlyMap<Expr, string>, depth = 0): string {
  const { op, args } = node;
  if (op === "eq" || op === "ne" || op === "lt" || op === "le") {
    return `(${names.get(args[0])} ${SYMBOLS[op]} ${names.get(args[1])})`;
  }
  if (depth === DEEPEST_CONDITION || (op !== "and" && op !== "or" && op !== "not")) {
    return names.get(node)!;
  }
  const parts = args.map((arg) => condition(arg, names, depth + 1));
  return op === "not" ? `!${parts[0]}` : `(${parts.join(op === "and" ? " && " : " || ")})`;
}

/** The code for a node that needs nothing but the names of its arguments. */
export function expression({ op, type, args, detail }: Expr, names: readonly string[]): string {
  const [a, b, c] = names;
  switch (op) {
    case "constant":
      return literal(detail as number | bigint);
    case "mul":
      return narrow(type, isFloat(type) || isBig(type) ? `${a} * ${b}` : `Math.imul(${a}, ${b})`);
    case "add":
    case "sub":
    case "div":
    case "and":
    case "or":
    case "xor":
      return narrow(type, `${a} ${SYMBOLS[op]} ${b}`);
    case "eq":
    case "ne":
    case "lt":
    case "le":
      return `+(${a} ${SYMBOLS[op]} ${b})`;
    case "neg":
      return narrow(type, `-${a}`);
    case "not":
      return narrow(type, `~${a}`);
    case "min":
      return `${a} < ${b} ? ${a} : ${b}`;
    case "max":
      return `${a} > ${b} ? ${a} : ${b}`;
    case "select":
      return `${a} ? ${b} : ${c}`;
    case "shl":
    case "shr":
      return shift(op, type, a, b);
    case "abs":
    case "floor":
    case "ceil":
    case "trunc":
    case "rint":
      return callTo(op, names);
    case "sqrt":
      return narrow(type, callTo(op, names));
    case "call":
      return narrow(type, callTo(isBig(type) ? "bigPow" : detail as Routine, names));
    case "cast":
      return cast(args[0].type, type, a);
    case "bitcast":
      return `(${args[0].type}[0] = ${a}, ${type}[0])`;
    case "highWord":
      return `(float64[0] = ${a}, int32[1])`;
    default:
      throw new Error(`kernel: ${op} has no TypeScript form`);
  }
}
