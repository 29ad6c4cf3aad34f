/** The exponential and the hyperbolic functions, from `x = n ln(2) + r` with |r| ≤ ln(2)/2. */

import { type Expr, select } from "../ir.ts";
import { clamp, flipSign, formatOf, type Long, oddSeries, polynomial, wordOf } from "./float.ts";

/** The whole number `n` nearest to `x / ln(2)`, and a word whose low bits are `n + offset`. */
export function doublings(x: Expr, offset: number): { n: Expr; word: Expr } {
  const shift = formatOf(x).rounder + offset, sum = x.fma(Math.LOG2E, shift);
  return { n: sum.sub(shift), word: wordOf(sum) };
}

/** The power of two, of the type of `x`, whose biased exponent is in the low bits of `word`. */
export function powerOfTwo(x: Expr, word: Expr): Expr {
  return word.shl(formatOf(x).precision - 1).bitcast(x.type);
}

/**
 * `x * 2 ** n`, for a `word` that holds `n` plus twice the bias. Two factors reach overflow and
 * the subnormals with no branch and one rounding.
 */
export function scaleWidely(x: Expr, word: Expr): Expr {
  const half = word.shr(1);
  return x.mul(powerOfTwo(x, half)).mul(powerOfTwo(x, word.sub(half)));
}

/** Beyond this magnitude, an exponential is zero or infinite. */
export function saturation(x: Expr): number {
  const { bias, precision } = formatOf(x);
  return (bias + precision + 2) * Math.LN2;
}

/** `exp(r)` for a reduced `r`. */
export function expNearZero(r: Expr): Expr {
  return polynomial(r, formatOf(r).constants.exp).fma(r.mul(r), r).add(1);
}

/** `exp(x) * 2 ** shift`, for an `x` within the saturation. */
function shiftedExp(x: Expr, shift: number): Expr {
  const { bias, constants: { ln2 } } = formatOf(x);
  const { n, word } = doublings(x, 2 * bias + shift);
  return scaleWidely(expNearZero(n.fma(-ln2[1], n.fma(-ln2[0], x))), word);
}

export function exp(x: Expr): Expr {
  return shiftedExp(clamp(x, -saturation(x), saturation(x)), 0);
}

/** `exp(x - n ln(2)) - 1`. Its head is exact. */
function reducedExpm1(x: Expr, n: Expr): Long {
  const { ln2, expm1 } = formatOf(x).constants;
  const head = n.fma(-ln2[0], x), tail = n.mul(-ln2[1]), r = head.add(tail);
  return [head, polynomial(r, expm1).fma(r.mul(r), tail)];
}

export function expm1(x: Expr): Expr {
  const { bias, precision } = formatOf(x);
  const held = clamp(x, -precision, (bias + 1.25) * Math.LN2);
  // Half of the result is computed, because 2 ** n can overflow where the result does not.
  const { n, word } = doublings(held, bias - 1);
  const [head, tail] = reducedExpm1(held, n), scale = powerOfTwo(x, word);
  const half = tail.fma(scale, head.fma(scale, scale.sub(0.5)));
  return select(x.abs().lt(2 ** -precision), x, half.add(half));
}

/** `exp(|x|) / 2`, which is finite a little further than `exp`. */
function halfExp(x: Expr): Expr {
  return shiftedExp(x.like(saturation(x)).min(x.abs()), -1);
}

export function cosh(x: Expr): Expr {
  const half = halfExp(x);
  return half.add(x.like(0.25).div(half));
}

export function sinh(x: Expr): Expr {
  const half = halfExp(x), far = flipSign(half.sub(x.like(0.25).div(half)), x);
  return select(x.abs().lt(1), oddSeries(x, formatOf(x).constants.sinh), far);
}

/** `e / (e + 2)` for `e = exp(2|x|) - 1`. */
export function tanh(x: Expr): Expr {
  const { bias, precision, constants } = formatOf(x);
  const size = x.like(precision / 2).min(x.abs()), twice = size.add(size);
  const { n, word } = doublings(twice, bias), scale = powerOfTwo(x, word);
  // One part of ln(2) is enough: as n grows, the result depends less and less on e.
  const r = n.fma(-Math.LN2, twice);
  const e = polynomial(r, constants.expm1).fma(r.mul(r), r).fma(scale, scale.sub(1));
  return flipSign(e.div(e.add(2)), x);
}
