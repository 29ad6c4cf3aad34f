/** Seeded property tests, and the arrays they draw. */

import fc from "fast-check";
import * as xp from "../../mod.ts";

export const SIGNED = ["int8", "int16", "int32", "int64"];
export const INTEGERS = [...SIGNED, "uint8", "uint16", "uint32", "uint64"];
export const FLOATS = ["float32", "float64"];
export const COMPLEXES = ["complex64", "complex128"];
export const DTYPES = ["bool", ...INTEGERS, ...FLOATS, ...COMPLEXES];

/** Checks `holds` on `runs` draws of the record `arbitraries`, the same ones every time. */
export function property(arbitraries, holds, runs = 100) {
  fc.assert(fc.property(fc.record(arbitraries), (drawn) => void holds(drawn)), {
    seed: 2025,
    numRuns: runs,
    includeErrorInReport: true,
  });
}

export const seeds = fc.integer({ min: 1, max: 2 ** 31 - 1 });

export function shapes({ minDims = 0, maxDims = 4, minSide = 0, maxSide = 5 } = {}) {
  return fc.array(fc.integer({ min: minSide, max: maxSide }), {
    minLength: minDims,
    maxLength: maxDims,
  });
}

/** Uniform numbers in [0, 1), from Lehmer's generator. */
export function uniform(seed) {
  let state = seed;
  const next = () => (state = state * 48271 % 2147483647) / 2147483647;
  next();
  return next;
}

const EDGES = [
  0,
  -0,
  1,
  -1,
  0.5,
  -2.5,
  NaN,
  Infinity,
  -Infinity,
  5e-324,
  1e-40,
  3e38,
  -1e308,
  2 ** 53,
];

/** One element: small and ordinary, or with `isWild` often at an edge of the dtype. */
export function element(dtype, random, isWild) {
  if (dtype === "bool") return random() < 0.5;
  if (COMPLEXES.includes(dtype)) {
    return { re: element("float64", random, isWild), im: element("float64", random, isWild) };
  }
  const isEdge = isWild && random() < 0.3;
  if (FLOATS.includes(dtype)) {
    return isEdge ? EDGES[Math.floor(random() * EDGES.length)] : 8 * random() - 4;
  }
  const bits = Number(dtype.match(/\d+/)[0]), small = BigInt(Math.floor(random() * 9));
  if (!isEdge) return SIGNED.includes(dtype) ? small - 4n : small;
  const nearPower =
    (1n << BigInt(Math.floor(random() * 3) * bits / 2 - 1 + Math.floor(random() * 2))) + small - 4n;
  return (SIGNED.includes(dtype) ? BigInt.asIntN : BigInt.asUintN)(bits, nearPower);
}

/** A dense array of seeded elements. */
export function sample(dtype, shape, seed, isWild = false) {
  const random = uniform(seed), length = shape.reduce((size, side) => size * side, 1);
  return xp.reshape(
    xp.asarray(Array.from({ length }, () => element(dtype, random, isWild)), { dtype }),
    shape,
  );
}

function within(x, grow, index) {
  const outer = xp.ones(x.shape.map(grow), { dtype: x.dtype });
  const view = outer.get(...x.shape.map(() => index));
  view.set("...", x);
  return view;
}

/** Ways to hold the same elements in other memory. */
export const LAYOUTS = {
  dense: (x) => xp.asarray(x, { copy: true }),
  reversed: (x) => within(x, (side) => side, "::-1"),
  strided: (x) => within(x, (side) => 2 * side + 1, "1::2"),
  inset: (x) => within(x, (side) => side + 2, "1:-1"),
  transposed(x) {
    const axes = x.shape.map((_, axis) => x.ndim - 1 - axis);
    return xp.permute_dims(xp.asarray(xp.permute_dims(x, axes), { copy: true }), axes);
  },
};

export const layouts = fc.constantFrom(...Object.keys(LAYOUTS));
