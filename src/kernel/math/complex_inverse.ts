/**
 * The complex functions with a branch cut, for float64 parts: roots, logarithms, powers and the
 * inverse trigonometric functions. On a cut, the sign of a zero picks the side.
 */

import { call, choose, type Expr, type Pair, select } from "../ir.ts";
import {
  abs,
  argument,
  divide,
  isInfinite,
  isZero,
  largerPart,
  multiply,
  rescaled,
  scale,
  turned,
} from "./complex_arithmetic.ts";
import { exp } from "./complex_exponential.ts";

/** The square of a part beyond this, or below its reciprocal, may leave the normal range. */
const SQUARE_LIMIT = 2 ** 500;
/** Whole exponents below 2 ** this are multiplied out, which keeps small cases exact. */
const WHOLE_EXPONENT_BITS = 6;

export function sqrt(z: Pair): Pair {
  const { scaled, factor } = rescaled(z);
  const larger = scaled.re.abs().add(abs(scaled)).mul(0.5).sqrt().div(factor.sqrt());
  const smaller = select(isZero(z), 0, z.im.abs().div(larger.mul(2)));
  const root = choose(z.re.lt(0), { re: smaller, im: larger }, { re: larger, im: smaller });
  return choose(z.im.isInfinite(), { re: z.im.abs(), im: z.im }, {
    re: root.re,
    im: root.im.copysign(z.im),
  });
}

/** Two terms whose sum is exactly `x * x` (Dekker's product). */
function exactSquare(x: Expr): Expr[] {
  const spread = x.mul(2 ** 27 + 1), high = spread.sub(spread.sub(x)), low = x.sub(high);
  const square = x.mul(x);
  return [high.mul(high).sub(square).add(high.mul(low).mul(2)).add(low.mul(low)), square];
}

/** `|z|² + offset`, as if summed in threefold precision (Ogita, Rump and Oishi's SumK). */
function squaredModulusPlus(z: Pair, offset: Expr): Expr {
  const terms = [...exactSquare(z.re), ...exactSquare(z.im), offset];
  for (let pass = 0; pass < 2; pass++) {
    for (let at = 1; at < terms.length; at++) {
      const a = terms[at - 1], b = terms[at], sum = a.add(b), fromB = sum.sub(a);
      terms.splice(at - 1, 2, a.sub(sum.sub(fromB)).add(b.sub(fromB)), sum);
    }
  }
  return terms.reduce((sum, term) => sum.add(term));
}

const LOG_OF_BASE = { log: 1, log2: Math.LN2, log10: Math.LN10 };

/** A logarithm of `z`. Near the unit circle only `excess`, which is `|z|² - 1`, has the digits. */
function logarithm(routine: keyof typeof LOG_OF_BASE, z: Pair, excess: Expr): Pair {
  const unit = LOG_OF_BASE[routine], { scaled, factor } = rescaled(z);
  const far = call(routine, abs(scaled)).sub(call(routine, factor));
  return {
    re: select(excess.gt(-0.75).and(excess.lt(3)), call("log1p", excess).div(2 * unit), far),
    im: argument(z).div(unit),
  };
}

export function log(z: Pair, routine: keyof typeof LOG_OF_BASE = "log"): Pair {
  return logarithm(routine, z, squaredModulusPlus(z, z.re.like(-1)));
}

export function log1p(z: Pair): Pair {
  return logarithm("log", { re: z.re.add(1), im: z.im }, squaredModulusPlus(z, z.re.mul(2)));
}

/** `z` to a whole `count` from 1 up, by squaring and multiplying. */
function wholePower(z: Pair, count: Expr): Pair {
  let result = z, square = z, rest = count.sub(1);
  for (let bit = 0; bit < WHOLE_EXPONENT_BITS; bit++, square = multiply(square, square)) {
    const half = rest.mul(0.5);
    rest = half.round("floor");
    result = choose(rest.eq(half), result, multiply(result, square));
  }
  return result;
}

export function pow(z: Pair, w: Pair): Pair {
  const one = { re: z.re.like(1), im: z.re.like(0) }, isReal = w.im.eq(0), logOfZ = log(z);
  // A real exponent must not multiply an infinite logarithm by its zero part.
  const general = exp(choose(isReal, scale(logOfZ, w.re), multiply(w, logOfZ)));
  const count = w.re.abs(), product = wholePower(z, count), size = largerPart(product);
  const isWhole = isReal.and(count.eq(count.round("floor")))
    .and(count.le(2 ** WHOLE_EXPONENT_BITS)).and(size.gt(2 ** -1000)).and(size.isFinite());
  const power = choose(isWhole, choose(w.re.lt(0), divide(one, product), product), general);
  return choose(isZero(w), one, choose(isZero(z).and(w.re.gt(0)), scale(one, one.im), power));
}

/**
 * What `asin` and `acos` share, by Kahan's products of `sqrt(1 - z)` and `sqrt(1 + z)`: two sides
 * of a right triangle that has their real parts as angles, and the imaginary part of `asin`.
 */
function arcTriangle(z: Pair): { opposite: Expr; adjacent: Expr; height: Expr } {
  // Far out, quartering `z` keeps the angles and lowers the height by log 4.
  const isHuge = largerPart(z).gt(SQUARE_LIMIT), isEndless = isInfinite(z);
  const { re: opposite, im } = scale(z, select(isHuge, z.re.like(0.25), 1));
  const x = opposite.abs(), y = im.abs();
  const a = sqrt({ re: x.like(1).sub(x), im: y }), b = sqrt({ re: x.add(1), im: y });
  const adjacent = select(isEndless, y, a.re.mul(b.re).add(a.im.mul(b.im)));
  const height = call("asinh", multiply(a, b).im).add(select(isHuge, x.like(2 * Math.LN2), 0));
  return {
    opposite,
    adjacent: select(x.eq(0), 1, adjacent),
    height: select(isEndless, Infinity, height).copysign(z.im),
  };
}

export function asin(z: Pair): Pair {
  const { opposite, adjacent, height } = arcTriangle(z);
  return { re: argument({ re: adjacent, im: opposite }), im: height };
}

export function acos(z: Pair): Pair {
  const { opposite, adjacent, height } = arcTriangle(z);
  return { re: argument({ re: opposite, im: adjacent }), im: height.neg() };
}

export function asinh(z: Pair): Pair {
  return turned(asin, z);
}

export function acosh(z: Pair): Pair {
  const { re, im } = acos(z);
  return { re: im.abs(), im: re.copysign(z.im) };
}

/** Half of `log((1 + z) / (1 - z))`, worked out in the first quadrant. */
export function atanh(z: Pair): Pair {
  const x = z.re.abs(), y = z.im.abs(), gap = x.like(1).sub(x), larger = largerPart(z);
  const usual = call("log1p", x.mul(4).div(gap.mul(gap).add(y.mul(y)))).mul(0.25);
  const nearPole = x.like(Math.LN2).sub(call("log", y)).mul(0.5);
  // Far out the real part is that of 1 / z.
  const slope = x.min(y).div(larger), far = x.div(larger).div(slope.mul(slope).add(1)).div(larger);
  const isFar = larger.gt(SQUARE_LIMIT), isEndless = isInfinite(z);
  const re = select(isFar, far, select(x.eq(1).and(y.lt(1 / SQUARE_LIMIT)), nearPole, usual));
  const angle = call("atan2", y.mul(2), gap.mul(x.add(1)).sub(y.mul(y))).mul(0.5);
  return {
    re: select(isEndless.or(x.eq(0)), 0, re).copysign(z.re),
    im: select(isFar.or(y.isInfinite()), Math.PI / 2, angle).copysign(z.im),
  };
}

export function atan(z: Pair): Pair {
  return turned(atanh, z);
}
