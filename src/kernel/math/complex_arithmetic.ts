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

/** Smith's algorithm, which divides by the larger part of `b` first so that nothing is squared. */
export function divide(a: Pair, b: Pair): Pair {
  // Multiplying both by -i swaps the parts of `b`. Halving both keeps the sums below from overflow.
  const isTall = b.im.abs().gt(b.re.abs());
  const largest = [a.re, a.im, b.re, b.im].map((part) => part.abs()).reduce((x, y) => x.max(y));
  const isHuge = largest.ge(2 ** (largest.type === "float32" ? 127 : 1023));
  const scale = select(isHuge, largest.like(0.5), 1);
  const [top, bottom] = [a, b].map((z) => {
    const { re, im } = choose(isTall, { re: z.im, im: z.re.neg() }, z);
    return { re: re.mul(scale), im: im.mul(scale) };
  });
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

/** `z / |z|`, and 0 for 0. */
export function sign(z: Pair): Pair {
  // Scaling by a power of two keeps the modulus clear of overflow and of subnormal rounding.
  const largest = z.re.abs().max(z.im.abs());
  const scale = select(
    largest.gt(2 ** 60),
    largest.like(0.25),
    select(largest.lt(2 ** -60), largest.like(2 ** 60), 1),
  );
  const scaled = { re: z.re.mul(scale), im: z.im.mul(scale) };
  const modulus = select(isZero(z), 1, abs(scaled));
  const unit = select(isNaN(z), NaN, modulus);
  return { re: scaled.re.div(unit), im: scaled.im.div(unit) };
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
