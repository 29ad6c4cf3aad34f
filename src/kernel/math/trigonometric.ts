/** The circular functions, from `|x| = n π/2 + r` with |r| ≤ π/4, and their inverses. */

import { type Expr, rare, select } from "../ir.ts";
import { exactProduct, exactSum, flipSign, formatOf, type Long, oddSeries } from "./float.ts";
import { polynomial, wordOf } from "./float.ts";

/** A reduced angle, and a word whose low two bits count the quarter turns taken from it. */
type Finish = (r: Expr, quarters: Expr) => Expr;

/** Digits of 2/π that cover the angle, its worst cancellation and the result. */
const DIGITS_NEEDED = 5;

/**
 * Payne and Hanek's reduction of any angle. Leading digits of 2/π that would only add whole turns
 * are skipped, by halves as in a barrel shifter, and the next ones are multiplied exactly.
 */
function reduceHuge(angle: Expr, finish: Finish): Expr {
  const { precision, rounder, constants: { twoOverPi, halfPi } } = formatOf(angle);
  let digits = twoOverPi.map((digit) => angle.like(digit)), scaled = angle.mul(2 ** -precision);
  for (let skip = 2 ** Math.floor(Math.log2(digits.length - DIGITS_NEEDED)); skip >= 1; skip /= 2) {
    const skips = scaled.ge(2 ** (precision * skip + 1));
    scaled = select(skips, scaled.mul(2 ** (-precision * skip)), scaled);
    digits = digits.slice(0, DIGITS_NEEDED + skip - 1)
      .map((digit, at) => select(skips, digits[at + skip] ?? digit, digit));
  }
  let quarters = angle.like(rounder), [head, tail]: Long = [angle.like(0), angle.like(0)];
  for (const digit of digits) {
    for (const term of exactProduct(scaled, digit)) {
      const [sum, error] = exactSum(head, term.mul(0.25).round("rint").fma(-4, term));
      const whole = sum.round("rint");
      quarters = quarters.add(whole);
      [head, tail] = exactSum(sum.sub(whole), tail.add(error));
    }
    scaled = scaled.mul(2 ** -precision);
  }
  return finish(head.fma(halfPi[0], head.fma(halfPi[1], tail.mul(halfPi[0]))), wordOf(quarters));
}

/** `finish` of the reduced `|x|`. Cody and Waite's subtraction serves all but huge angles. */
function periodic(x: Expr, finish: Finish): Expr {
  const { rounder, constants: { halfPi } } = formatOf(x), angle = x.abs();
  const sum = angle.fma(2 / Math.PI, rounder), n = sum.sub(rounder);
  const r = halfPi.reduce((rest, part) => n.fma(-part, rest), angle);
  // Up to here the rounded 2/π keeps r within the reach of the polynomials.
  const isHuge = angle.gt(x.type === "float32" ? 2 ** 17 : 2 ** 40);
  return rare(isHuge, [angle], (angle) => reduceHuge(angle, finish), finish(r, wordOf(sum)));
}

/** `sin(r + quarters π/2)`. */
function turnedSine(r: Expr, quarters: Expr): Expr {
  const { sin, cos } = formatOf(r).constants, square = r.mul(r);
  const cosine = polynomial(square, cos).fma(square, 1);
  const value = select(quarters.and(1).eq(0), oddSeries(r, sin), cosine);
  return flipSign(value, quarters.shl(r.type === "float32" ? 30 : 62).bitcast(r.type));
}

export function sin(x: Expr): Expr {
  return flipSign(periodic(x, turnedSine), x);
}

export function cos(x: Expr): Expr {
  return periodic(x, (r, quarters) => turnedSine(r, quarters.add(1)));
}

export function tan(x: Expr): Expr {
  const turned: Finish = (r, quarters) => {
    const tangent = oddSeries(r, formatOf(r).constants.tan);
    return select(quarters.and(1).eq(0), tangent, r.like(-1).div(tangent));
  };
  return flipSign(periodic(x, turned), x);
}

/** `quarters π/2 + t + t square P(square)`, with the small terms summed first. */
function angleFrom(quarters: Expr, t: Expr, square: Expr, series: readonly number[]): Expr {
  const { halfPi } = formatOf(t).constants;
  const tail = polynomial(square, series).fma(square.mul(t), quarters.mul(halfPi[1]));
  return quarters.fma(halfPi[0], t).add(tail);
}

/** Beyond ½, both inverses go by `acos|x| = 2 asin(√square)`, and `chord` is twice that root. */
function halfAngle(x: Expr): { isFar: Expr; square: Expr; chord: Expr } {
  const isFar = x.abs().gt(0.5), gap = x.abs().fma(-2, 2);
  return { isFar, square: select(isFar, gap.mul(0.25), x.mul(x)), chord: gap.sqrt() };
}

export function asin(x: Expr): Expr {
  const { isFar, square, chord } = halfAngle(x), t = select(isFar, chord.neg(), x.abs());
  return flipSign(angleFrom(isFar.cast(x.type), t, square, formatOf(x).constants.asin), x);
}

export function acos(x: Expr): Expr {
  const { isFar, square, chord } = halfAngle(x), t = select(isFar, flipSign(chord, x), x.neg());
  const quarters = select(isFar, select(x.lt(0), x.like(2), 0), 1);
  return angleFrom(quarters, t, square, formatOf(x).constants.asin);
}

/** The angle of the point (`x`, `y`) as `quarters π/2 + atan(t)` with |t| ≤ ½, for x, y ≥ 0. */
function nearestDirection(y: Expr, x: Expr): { quarters: Expr; t: Expr } {
  const isSteep = y.gt(x.add(x)), isDiagonal = y.add(y).gt(x);
  const pick = (steep: Expr, diagonal: Expr, flat: Expr) =>
    select(isSteep, steep, select(isDiagonal, diagonal, flat));
  return {
    quarters: pick(x.like(1), x.like(0.5), x.like(0)),
    t: pick(x.neg(), y.sub(x), y).div(pick(y, y.add(x), x)),
  };
}

export function atan(x: Expr): Expr {
  const { quarters, t } = nearestDirection(x.abs(), x.like(1));
  return flipSign(angleFrom(quarters, t, t.mul(t), formatOf(x).constants.atan), x);
}

export function atan2(y: Expr, x: Expr): Expr {
  const { bias, constants } = formatOf(x);
  const angle = (height: Expr, width: Expr, x: Expr) => {
    const { quarters, t } = nearestDirection(height, width);
    const mirrored = select(x.bits().lt(0), x.like(2).sub(quarters), quarters);
    return angleFrom(mirrored, flipSign(t, x), t.mul(t), constants.atan);
  };
  // The origin and infinite or huge coordinates move to a finite point in the same direction.
  const slow = (height: Expr, width: Expr, x: Expr) => {
    const isInfinite = height.isInfinite().or(width.isInfinite());
    const moved = (side: Expr) =>
      select(isInfinite, select(side.isInfinite(), 1, side.mul(0)), side.mul(0.25));
    return angle(moved(height), select(height.add(width).eq(0), 1, moved(width)), x);
  };
  const sides = [y.abs(), x.abs()] as const, span = sides[0].add(sides[1]);
  const isExtreme = span.eq(0).or(span.ge(2 ** bias));
  return flipSign(rare(isExtreme, [...sides, x], slow, angle(...sides, x)), y);
}
