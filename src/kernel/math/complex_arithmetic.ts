/** Complex arithmetic as pairs of real expressions. */

import { call, choose, type Expr, type Pair, select } from "../ir.ts";

export function add(a: Pair, b: Pair): Pair {
  return { re: a.re.add(b.re), im: a.im.add(b.im) };
}

export function subtract(a: Pair, b: Pair): Pair {
  return { re: a.re.sub(b.re), im: a.im.sub(b.im) };
}

export function negative(z: Pair): Pair {
  return { re: z.re.neg(), im: z.im.neg() };
}

export function conj(z: Pair): Pair {
  return { re: z.re, im: z.im.neg() };
}

export function multiply(a: Pair, b: Pair): Pair {
  return { re: a.re.mul(b.re).sub(a.im.mul(b.im)), im: a.re.mul(b.im).add(a.im.mul(b.re)) };
}

export function scale(z: Pair, factor: Expr): Pair {
  return { re: z.re.mul(factor), im: z.im.mul(factor) };
}

export function timesI(z: Pair): Pair {
  return { re: z.im.neg(), im: z.re };
}

/** `-i f(iz)`, which makes an odd hyperbolic function circular, and a circular one hyperbolic. */
export function turned(f: (z: Pair) => Pair, z: Pair): Pair {
  const { re, im } = f(timesI(z));
  return { re: im, im: re.neg() };
}

/** Smith's algorithm, which divides by the larger part of `b` first so that nothing is squared. */
export function divide(a: Pair, b: Pair): Pair {
  // Multiplying both by -i swaps the parts of `b`. Halving both keeps the sums below from overflow.
  const isTall = b.im.abs().gt(b.re.abs());
  const largest = [a.re, a.im, b.re, b.im].map((part) => part.abs()).reduce((x, y) => x.max(y));
  const isHuge = largest.ge(2 ** (largest.type === "float32" ? 127 : 1023));
  const factor = select(isHuge, largest.like(0.5), 1);
  const [top, bottom] = [a, b].map((z) =>
    scale(choose(isTall, { re: z.im, im: z.re.neg() }, z), factor)
  );
  const ratio = bottom.im.div(bottom.re);
  const norm = bottom.re.add(bottom.im.mul(ratio));
  const quotient = {
    re: top.re.add(top.im.mul(ratio)).div(norm),
    im: top.im.sub(top.re.mul(ratio)).div(norm),
  };
  return choose(isZero(b), { re: a.re.div(0), im: a.im.div(0) }, quotient);
}

export function abs(z: Pair): Expr {
  return call("hypot", z.re, z.im);
}

/** The angle from the positive real axis. */
export function argument(z: Pair): Expr {
  const angle = call("atan2", z.im, z.re);
  // V8's atan2 can drop the sign of an angle that underflows.
  return select(angle.eq(0), z.im.mul(0), angle);
}

/** The greater magnitude of the two parts, or NaN if either is. */
export function largerPart(z: Pair): Expr {
  return select(z.re.isNaN(), z.re, z.re.abs().max(z.im.abs()));
}

/** `z` times a power of four that keeps its modulus clear of overflow and subnormal rounding. */
export function rescaled(z: Pair): { scaled: Pair; factor: Expr } {
  const larger = largerPart(z), limit = 2 ** (larger.type === "float32" ? 100 : 1000);
  const raised = select(larger.lt(1 / limit), larger.like(2 ** 60), 1);
  const factor = select(larger.gt(limit), 0.25, raised);
  return { scaled: scale(z, factor), factor };
}

/** `z / |z|`, and 0 for 0. One infinite part gives its own direction. */
export function sign(z: Pair): Pair {
  const { scaled } = rescaled(z), modulus = abs(scaled);
  const isLost = isNaN(z).or(z.re.isInfinite().and(z.im.isInfinite()));
  const [re, im] = [scaled.re, scaled.im].map((part) => {
    const unit = select(part.isInfinite(), part.max(-1).min(1), part.div(modulus));
    return select(isLost, NaN, select(isZero(z), 0, unit));
  });
  return { re, im };
}

export function equal(a: Pair, b: Pair): Expr {
  return a.re.eq(b.re).and(a.im.eq(b.im));
}

export function isZero(z: Pair): Expr {
  return z.re.eq(0).and(z.im.eq(0));
}

export function isNaN(z: Pair): Expr {
  return z.re.isNaN().or(z.im.isNaN());
}

export function isInfinite(z: Pair): Expr {
  return z.re.isInfinite().or(z.im.isInfinite());
}
