/**
 * Logarithms, powers and the inverse hyperbolic functions. With `x = 2 ** k * (1 + f)` and
 * `s = f / (2 + f)`, the logarithm is `k ln(2) + 2 atanh(s)`.
 */

import { type Expr, rare, select } from "../ir.ts";
import { doublings, expNearZero, powerOfTwo, saturation, scaleWidely } from "./exponential.ts";
import { exactProduct, flipSign, formatOf, isOutside, type Long, longFma } from "./float.ts";
import { patternOf, polynomial, wordOf } from "./float.ts";

interface Reduced {
  readonly k: Expr;
  /** `1 + f` lies between √½ and √2. */
  readonly f: Expr;
  readonly s: Expr;
}

/** Takes apart a positive normal `x`. */
function reduce(x: Expr): Reduced {
  const { precision, bias, rounder } = formatOf(x), least = patternOf(x, Math.SQRT1_2);
  const word = wordOf(x).add(patternOf(x, 1) - least);
  const k = word.shr(precision - 1).or(patternOf(x, rounder)).bitcast(x.type).sub(rounder + bias);
  const near1 = word.and(2 ** (precision - 1) - 1).add(least).bitcast(x.type), f = near1.sub(1);
  return { k, f, s: f.div(near1.add(1)) };
}

/** As {@link reduce}, for a subnormal `x` too. */
function reduceAny(x: Expr): Reduced {
  const { precision } = formatOf(x), isSmall = x.lt(1);
  const { k, f, s } = reduce(select(isSmall, x.mul(2 ** precision), x));
  return { k: select(isSmall, k.sub(precision), k), f, s };
}

function isAbnormal(x: Expr): Expr {
  return isOutside(x, 2 ** (1 - formatOf(x).bias));
}

/** The logarithm of an `x` that is zero, negative, infinite or NaN. */
function specialLog(x: Expr): Expr {
  return select(x.eq(0), -Infinity, x.sqrt());
}

/** A logarithm with all its special cases, from its value for a positive finite argument. */
function logarithm(x: Expr, finite: (parts: Reduced) => Expr): Expr {
  const slow = (x: Expr) => select(x.gt(0).and(x.isFinite()), finite(reduceAny(x)), specialLog(x));
  return rare(isAbnormal(x), [x], slow, finite(reduce(x)));
}

/** The `c` in `log(1 + f) = f + s c`. The rounding of `s` then touches only the smaller term. */
function curvature({ f, s }: Reduced): Expr {
  const square = s.mul(s);
  return polynomial(square, formatOf(f).constants.log).fma(square, f.neg());
}

export function log(x: Expr): Expr {
  const { ln2 } = formatOf(x).constants;
  return logarithm(x, (parts) => {
    const { k, f, s } = parts;
    return k.fma(ln2[0], curvature(parts).fma(s, k.mul(ln2[1])).add(f));
  });
}

/** The logarithm to a base in which 2 and e have these logarithms. */
function logInBase(x: Expr, ofTwo: readonly number[], ofE: readonly number[]): Expr {
  return logarithm(x, (parts) => {
    const { k, f, s } = parts, [head, error] = longFma(f, ofE[0], k.mul(ofTwo[0]));
    const tail = k.fma(ofTwo[1], f.fma(ofE[1], error));
    return head.add(curvature(parts).fma(s.mul(ofE[0]), tail));
  });
}

export function log2(x: Expr): Expr {
  return logInBase(x, [1, 0], formatOf(x).constants.log2OfE);
}

export function log10(x: Expr): Expr {
  const { log10Of2, log10OfE } = formatOf(x).constants;
  return logInBase(x, log10Of2, log10OfE);
}

/** `log(1 + x)`, and `ln(2)` more where `isDoubled`. It gives +0 for -0. */
function logOfSum(x: Expr, isDoubled?: Expr): Expr {
  const { ln2 } = formatOf(x).constants, sum = x.add(1), parts = reduce(sum);
  const k = isDoubled ? parts.k.add(isDoubled.cast(x.type)) : parts.k;
  const roundedAway = x.sub(sum.sub(1)).div(sum);
  const tail = curvature(parts).fma(parts.s, k.fma(ln2[1], roundedAway));
  return rare(isAbnormal(sum), [sum], specialLog, k.fma(ln2[0], parts.f).add(tail));
}

export function log1p(x: Expr): Expr {
  return select(x.eq(0), x, logOfSum(x));
}

/** `log(1 + excess)`, for a sum that tends to `2x`. That takes over before `x²` can overflow. */
function logNearTwice(x: Expr, excess: Expr): Expr {
  const isLarge = x.gt(2 ** formatOf(x).precision);
  return logOfSum(select(isLarge, x, excess), isLarge);
}

export function asinh(x: Expr): Expr {
  const size = x.abs(), root = x.fma(x, 1).sqrt();
  return flipSign(logNearTwice(size, size.div(root.add(1)).fma(size, size)), x);
}

export function acosh(x: Expr): Expr {
  const past1 = select(x.lt(1), NaN, x.sub(1));
  return logNearTwice(x, past1.add(past1.fma(past1, past1.add(past1)).sqrt()));
}

export function atanh(x: Expr): Expr {
  const size = select(x.abs().gt(1), NaN, x.abs()), twice = size.add(size);
  return flipSign(logOfSum(size.div(x.like(1).sub(size)).fma(twice, twice)).mul(0.5), x);
}

/** The logarithm with some eleven more bits, which a power's exponent can magnify into view. */
function longLog({ k, f, s }: Reduced): Long {
  const { ln2, twoThirds, longLog } = formatOf(f).constants, twice = s.add(s);
  // What the division left over, times the slope of 2 atanh(s).
  const leftOver = s.neg().fma(f, f.sub(twice)).div(s.add(1));
  const [square, squareError] = exactProduct(s, s), [cube, cubeError] = exactProduct(square, s);
  const [factor, factorError] = longFma(polynomial(square, longLog), square, f.like(twoThirds[0]));
  const [series, seriesError] = longFma(cube, factor, twice);
  const head = k.fma(ln2[0], series), headError = k.fma(ln2[0], head.neg()).add(series);
  const early = squareError.fma(s, cubeError).fma(factor, k.fma(ln2[1], leftOver));
  return [head, factorError.add(twoThirds[1]).fma(cube, early).add(seriesError).add(headError)];
}

/** `exp(y * log)` as a value near 1 and a word that holds its binary exponent plus `offset`. */
function expOfProduct(y: Expr, [head, tail]: Long, offset: number): [near1: Expr, word: Expr] {
  const { ln2 } = formatOf(y).constants, { n, word } = doublings(y.mul(head), offset);
  return [expNearZero(y.fma(head, n.mul(-ln2[0])).add(y.fma(tail, n.mul(-ln2[1])))), word];
}

/** `x ** y` for any `x` with a clear sign bit. */
function anyMagnitude(x: Expr, y: Expr): Expr {
  const log = longLog(reduceAny(x));
  const exponent = y.mul(select(x.gt(0).and(x.isFinite()), log[0], specialLog(x)));
  const power = scaleWidely(...expOfProduct(y, log, 2 * formatOf(x).bias));
  const saturated = select(exponent.lt(0), 0, exponent.mul(Infinity));
  return select(x.eq(1).or(y.eq(0)), 1, select(exponent.abs().lt(saturation(x)), power, saturated));
}

/** `x ** y` from `|x| ** y`. */
function signedPower(x: Expr, y: Expr, magnitude: Expr): Expr {
  const isWhole = (value: Expr) => value.round("rint").eq(value);
  const isOdd = isWhole(y).and(isWhole(y.mul(0.5)).not());
  const isComplex = x.lt(0).and(x.isFinite()).and(isWhole(y).not());
  return select(isComplex, NaN, select(isOdd, flipSign(magnitude, x), magnitude));
}

export function pow(x: Expr, y: Expr): Expr {
  const { bias } = formatOf(x), log = longLog(reduce(x.abs()));
  const [near1, word] = expOfProduct(y, log, bias), usual = near1.mul(powerOfTwo(x, word));
  // Compared as bits, a NaN is extreme too.
  const isExtreme = y.mul(log[0]).abs().bits().gt(patternOf(x, (bias - 2) * Math.LN2));
  // A negative base needs only its sign mended, so the full computation is rarer still.
  const slow = (x: Expr, y: Expr, usual: Expr, isExtreme: Expr) =>
    signedPower(x, y, rare(isAbnormal(x.abs()).or(isExtreme), [x.abs(), y], anyMagnitude, usual));
  return rare(isAbnormal(x).or(isExtreme), [x, y, usual, isExtreme], slow, usual);
}
