/** The transform of a few values as straight-line code, for whichever code generator runs it. */

import { range } from "../layout/shape.ts";
import { fillRoots } from "./roots.ts";

/** The radices with straight-line butterflies. Radix 8 about fills 16 vector registers. */
export const UNROLLED: readonly number[] = [8, 4, 2, 3, 5, 7];

/** A code generator's arithmetic on its complex values. */
export interface Algebra<Z> {
  add(a: Z, b: Z): Z;
  sub(a: Z, b: Z): Z;
  times(z: Z, factor: number): Z;
  /** `z` times -i in a forward transform, and times i in an inverse one. */
  quarterTurn(z: Z): Z;
}

export function sumAndDifference<Z>(math: Algebra<Z>, a: Z, b: Z): Z[] {
  return [math.add(a, b), math.sub(a, b)];
}

/** The transform of 2, 4, 8 or an odd number of values. */
export function butterfly<Z>(math: Algebra<Z>, values: Z[]): Z[] {
  return values.length % 2 === 0 ? byHalves(math, values) : bySymmetry(math, values);
}

function byHalves<Z>(math: Algebra<Z>, values: Z[]): Z[] {
  const [evens, odds] = [0, 1].map((parity) =>
    butterfly(math, values.filter((_, at) => at % 2 === parity))
  );
  const pairs = odds.map((odd, k) => {
    const eighths = 8 * k / values.length;
    if (eighths >= 2) odd = math.quarterTurn(odd);
    if (eighths % 2 === 1) odd = math.times(math.add(odd, math.quarterTurn(odd)), Math.SQRT1_2);
    return sumAndDifference(math, evens[k], odd);
  });
  return [0, 1].flatMap((half) => pairs.map((pair) => pair[half]));
}

/** Outputs `k` and `n - k` share their products: they differ in the sign of the sines. */
function bySymmetry<Z>(math: Algebra<Z>, values: Z[]): Z[] {
  const n = values.length,
    roots = fillRoots(new Float64Array(2 * n), 1, n),
    half = range((n + 1) / 2).slice(1);
  const total = (terms: Z[]) => terms.reduce((a, b) => math.add(a, b));
  const pairs = half.map((j) => sumAndDifference(math, values[j], values[n - j]));
  const results = [total([values[0], ...pairs.map(([sum]) => sum)])];
  for (const k of half) {
    const [cosines, sines] = [0, 1].map((part) =>
      total(half.map((j) => math.times(pairs[j - 1][part], roots[2 * (j * k % n) + part])))
    );
    [results[k], results[n - k]] = sumAndDifference(
      math,
      math.add(values[0], cosines),
      math.quarterTurn(sines),
    );
  }
  return results;
}
