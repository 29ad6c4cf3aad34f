/** Rows of the operation table: powers, exponentials, logarithms and trigonometry. */

import { DTYPES, isFloat } from "../../dtype/table.ts";
import { call, Expr, type Routine, select } from "../ir.ts";
import { ARITHMETIC } from "./arithmetic.ts";
import type { Operation } from "./operation.ts";

function unary(routine: Routine): Operation {
  return { accepts: "real floating-point", rule: "floating", real: (x) => call(routine, x) };
}

function binary(real: (x: Expr, y: Expr) => Expr): Operation {
  return { accepts: "real floating-point", rule: "floating", real };
}

function logaddexp(x: Expr, y: Expr): Expr {
  const sum = x.max(y).add(call("log1p", call("exp", x.sub(y).abs().neg())));
  return select(x.eq(y), x.add(Math.LN2), sum);
}

export const ELEMENTARY = {
  acos: unary("acos"),
  acosh: unary("acosh"),
  asin: unary("asin"),
  asinh: unary("asinh"),
  atan: unary("atan"),
  atan2: binary((y, x) => call("atan2", y, x)),
  atanh: unary("atanh"),
  cos: unary("cos"),
  cosh: unary("cosh"),
  exp: unary("exp"),
  expm1: unary("expm1"),
  hypot: binary((x, y) => call("hypot", x, y)),
  log: unary("log"),
  log10: unary("log10"),
  log1p: unary("log1p"),
  log2: unary("log2"),
  logaddexp: binary(logaddexp),
  pow: {
    accepts: "real numeric",
    // Squares take the same path as the shortcut, so both give the same bits.
    real: (x, y) =>
      isFloat(x.type) ? select(y.eq(2), x.mul(x), call("pow", x, y)) : call("ipow", x, y),
    shortcut: { scalar: 2, operation: ARITHMETIC.square },
    refuses: {
      why: "got a negative integer exponent; needs 0 or more (or convert the base with astype)",
      when: (_, y) => y instanceof Expr && DTYPES[y.type].family === "int" ? y.lt(0) : null,
    },
  },
  sin: unary("sin"),
  sinh: unary("sinh"),
  sqrt: { accepts: "real floating-point", rule: "floating", real: (x) => x.sqrt() },
  tan: unary("tan"),
  tanh: unary("tanh"),
} satisfies Record<string, Operation>;
