/** The vector form of each elementary function, written once in the IR for any vector emitter. */

import { DTYPES } from "../../dtype/table.ts";
import { type Expr, rare, type Routine, select } from "../ir.ts";
import { cosh, exp, expm1, scaleWidely, sinh, tanh } from "./exponential.ts";
import { exactProduct, flipSign, formatOf, isOutside, patternOf, wordOf } from "./float.ts";
import { logaddexp } from "./logaddexp.ts";
import { acosh, asinh, atanh, log, log10, log1p, log2, pow } from "./logarithm.ts";
import { acos, asin, atan, atan2, cos, sin, tan } from "./trigonometric.ts";

/** Exponents below 2 ** this take the short path of an integer power. */
const USUAL_EXPONENT_BITS = 5;

/** Square and multiply. */
function integerPower(base: Expr, exponent: Expr): Expr {
  const overBits = (bits: number) => (square: Expr, exponent: Expr) => {
    let result = square.like(1);
    for (let bit = 0n; bit < bits; bit++, square = square.mul(square)) {
      result = select(exponent.and(1n << bit).eq(0), result, result.mul(square));
    }
    return result;
  };
  const isLarge = exponent.and(-1n << BigInt(USUAL_EXPONENT_BITS)).ne(0);
  const usual = overBits(USUAL_EXPONENT_BITS)(base, exponent);
  return rare(isLarge, [base, exponent], overBits(8 * DTYPES[base.type].bytes), usual);
}

function hypot(x: Expr, y: Expr): Expr {
  const { bias, precision } = formatOf(x);
  const squares = (x: Expr, y: Expr) => x.fma(x, y.mul(y)), sum = squares(x, y);
  const rescaled = (x: Expr, y: Expr, sum: Expr) => {
    const step = 2 ** (0.75 * (bias + 1)), scale = select(sum.lt(1), x.like(step), 1 / step);
    const length = squares(x.mul(scale), y.mul(scale)).sqrt().div(scale);
    return select(x.isInfinite().or(y.isInfinite()), Infinity, length);
  };
  return rare(isOutside(sum, 2 ** (precision - bias)), [x, y, sum], rescaled, sum.sqrt());
}

/** The exact remainder of positive floats whose quotient is below 2 ** (precision - 1). */
function shortRemainder(x: Expr, y: Expr): Expr {
  const rest = x.div(y).round("trunc").neg().fma(y, x);
  return select(rest.lt(0), rest.add(y), rest);
}

/** Long division, each step by the multiple of `y` that takes nearly a float's width off `x`. */
function longRemainder(x: Expr, y: Expr): Expr {
  const { bias, precision } = formatOf(x), stride = precision - 2;
  const binade = (value: Expr) => wordOf(value).and(patternOf(x, Infinity)).bitcast(x.type);
  const normal = select(y.lt(1), y.mul(2 ** precision), y);
  const unit = normal.div(binade(normal)).mul(2 ** -stride);
  for (let bits = 2 * bias + precision; bits > 0; bits -= stride) {
    x = shortRemainder(x, binade(x).mul(unit).max(y));
  }
  return x;
}

function fmod(x: Expr, y: Expr): Expr {
  const [top, bottom] = [x.abs(), y.abs()];
  const isLong = top.div(bottom).ge(2 ** (formatOf(x).precision - 1))
    .and(top.isFinite()).and(bottom.gt(0));
  const rest = rare(isLong, [top, bottom], longRemainder, shortRemainder(top, bottom));
  return select(top.lt(bottom), x, flipSign(rest, x));
}

function powerOfTwo(n: Expr): Expr {
  const { rounder, bias } = formatOf(n);
  return scaleWidely(n.like(1), wordOf(n.add(rounder + 2 * bias)));
}

export const VECTOR_ROUTINES: Record<Routine, (x: Expr, y: Expr) => Expr> = {
  ...{ exp, expm1, log, log1p, log2, log10, pow, hypot, fmod, ipow: integerPower },
  ...{ sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, asinh, acosh, atanh },
  logaddexp: (x, y) => logaddexp(x, y, { exp, exactProduct, powerOfTwo }),
};
