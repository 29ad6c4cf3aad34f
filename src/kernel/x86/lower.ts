/** Rewrites expressions into those that AVX2 has an instruction, or a short sequence, for. */

import { DTYPES, isBig, isFloat, type RealDType } from "../../dtype/table.ts";
import { inOrder, rewrite, shareRepeats } from "../graph.ts";
import { constant, Expr, type Routine, select, variable } from "../ir.ts";
import { VECTOR_ROUTINES } from "../math/routines.ts";

/** The lowered form of `roots`. */
export function lower(roots: readonly Expr[]): Expr[] {
  const lowered = new Map<Expr, Expr>();
  const visit = (node: Expr): Expr => {
    if (lowered.has(node)) return lowered.get(node)!;
    const { op, type, args, detail } = node.op === "fma" ? absorbSigns(node) : node;
    const inner = op === "rare" ? lower([detail as Expr])[0] : detail;
    const rebuilt = new Expr(op, type, args.map(visit), inner);
    const simpler = simplify(rebuilt);
    const result = simpler ? visit(simpler) : op === "call" ? expand(rebuilt) : rebuilt;
    lowered.set(node, result).set(result, result);
    return result;
  };
  inOrder(roots).forEach(visit);
  return shareRepeats(roots.map(visit));
}

const routines = new Map<string, Expr>();

/** The routine of a call, lowered only once, so that all its uses share their `rare` branches. */
function expand({ type, args, detail }: Expr): Expr {
  const key = `${detail} ${type}`;
  if (!routines.has(key)) {
    const body = VECTOR_ROUTINES[detail as Routine](variable(type, 0), variable(type, 1));
    routines.set(key, lower([body])[0]);
  }
  const bind = (node: Expr) => node.op === "variable" ? args[node.detail as number] : node;
  return rewrite([routines.get(key)!], bind)[0];
}

/** Every node under `roots`, with those inside `rare` branches. */
export function allNodes(roots: readonly Expr[]): Expr[] {
  return inOrder(roots)
    .flatMap((node) => node.op === "rare" ? [node, ...allNodes([node.detail as Expr])] : node);
}

/** Moves negations of an `fma`'s arguments into its `detail`: 1 for the addend, 2 for the product. */
function absorbSigns({ op, type, args, detail = 0 }: Expr): Expr {
  const [a, b, c] = args.map((arg) => arg.op === "neg" ? 1 : 0);
  const bare = args.map((arg) => arg.op === "neg" ? arg.args[0] : arg);
  return new Expr(op, type, bare, (detail as number) ^ (a ^ b) << 1 ^ c);
}

function simplify(node: Expr): Expr | null {
  const { op, type, args: [a, b], detail } = node;
  if (op === "load") return type === "bool" ? new Expr(op, "uint8", [], detail).ne(0) : null;
  if (op === "cast") return simplifyCast(a, type);
  if (op === "not") return a.xor(type === "bool" ? 1 : -1);
  if (!a || op === "select" || op === "rare" || op === "call") return null;
  if (a.type === "bool") return simplifyBool(op, a, b);
  if (!isFloat(a.type)) return simplifyInteger(op, a, b);
  const sign = -1n << BigInt(8 * DTYPES[a.type].bytes - 1);
  if (op === "neg") return a.bits().xor(sign).bitcast(type);
  return op === "abs" ? a.bits().and(~sign).bitcast(type) : null;
}

function simplifyBool(op: Expr["op"], a: Expr, b: Expr): Expr | null {
  switch (op) {
    case "eq":
      return a.xor(b).not();
    case "ne":
      return a.xor(b);
    case "lt":
      return a.not().and(b);
    case "le":
      return a.not().or(b);
    case "min":
      return a.and(b);
    case "max":
      return a.or(b);
    default:
      return null;
  }
}

function simplifyInteger(op: Expr["op"], a: Expr, b: Expr): Expr | null {
  const { type } = a, { bytes, family } = DTYPES[type];
  const through = (wide: RealDType) => new Expr(op, wide, [a.cast(wide), b.cast(wide)]).cast(type);
  switch (op) {
    case "neg":
      return a.like(0).sub(a);
    case "ne":
      return a.eq(b).not();
    case "le":
      return b.lt(a).not();
    case "lt": {
      if (family === "int") return null;
      const signed = (x: Expr) =>
        x.xor(1n << BigInt(8 * bytes - 1)).bitcast(type.slice(1) as RealDType);
      return signed(a).lt(signed(b));
    }
    case "min":
    case "max":
      return bytes === 8 ? select(op === "min" ? a.lt(b) : a.gt(b), a, b) : null;
    case "mul":
      return bytes === 1 ? through("uint16") : null;
    case "div":
      // A quotient of 32-bit integers is never close enough to a whole number to round across it.
      return bytes < 8 ? through("float64") : null;
    case "shl":
    case "shr": {
      if (bytes < 4) return through("int32");
      if (op === "shl" || type !== "int64") return null;
      const fill = select(a.lt(0), a.like(-1), 0);
      return a.xor(fill).cast("uint64").shr(b.cast("uint64")).cast(type).xor(fill);
    }
    default:
      return null;
  }
}

/** Adding an integer below 2**51 to the bits of this double adds it to its value. */
const MAGIC = 1.5 * 2 ** 52;

function simplifyCast(x: Expr, to: RealDType): Expr | null {
  const from = x.type;
  if (x.op === "constant" && (isFloat(to) || !isFloat(from))) {
    return constant(to, x.detail as number);
  }
  if (isFloat(from) === isFloat(to)) return null;
  if (isFloat(from)) return truncated(x.cast("float64")).cast(to);
  if (to === "float32") {
    if (from === "int32") return null;
    return x.cast(DTYPES[from].bytes < 4 ? "int32" : "float64").cast(to);
  }
  const magic = constant("float64", MAGIC);
  const exactly = (small: Expr) => small.cast("int64").add(magic.bits()).bitcast(to).sub(magic);
  if (!isBig(from)) return exactly(x);
  const high = x.cast("uint64").shr(32).cast(from === "int64" ? "int32" : "uint64");
  return exactly(high).fma(2 ** 32, exactly(x.and(0xffffffff)));
}

/** The whole part of a double, modulo 2**64. Of the two shifts, one shifts everything out. */
function truncated(x: Expr): Expr {
  const bits = x.bits().cast("uint64");
  const significand = bits.and(2n ** 52n - 1n).or(2n ** 52n);
  const exponent = bits.shr(52).and(0x7ff).sub(1075);
  const magnitude = significand.shl(exponent).or(significand.shr(exponent.neg()));
  return select(x.lt(0), magnitude.neg(), magnitude);
}
