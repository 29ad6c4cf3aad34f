/** Test matrices of the kinds in LAPACK's suite, and its ratios of error to expected error. */

import assert from "node:assert/strict";
import * as xp from "../../mod.ts";

export const FLOATING = ["float32", "float64", "complex64", "complex128"];

/** LAPACK's own suite passes ratios below 30. */
const THRESHOLD = 30;

export const epsOf = (x) => xp.finfo(x.dtype).eps;
export const wide = (x) => xp.astype(x, "complex128");
export const adjoint = (x) => xp.conj(x.mT);
export const product = (...factors) => factors.map(wide).reduce((a, b) => a.matmul(b));

/** The largest column sum of one matrix. */
export function norm(x) {
  return x.size === 0 ? 0 : xp.max(xp.sum(xp.abs(wide(x)), { axis: 0 })).item();
}

/** `difference` is within rounding error of `size`, for a computation on `a`. */
export function assertSmall(label, difference, size, a) {
  const error = norm(difference);
  const ratio = error === 0 ? 0 : error / size / (Math.max(...a.shape) * epsOf(a));
  assert.ok(ratio < THRESHOLD, `${label}: the ratio is ${ratio}`);
}

export function assertOrthonormal(label, q, a) {
  assertSmall(`${label} orthogonality`, product(adjoint(q), q).subtract(xp.eye(q.shape[1])), 1, a);
}

/** Seeded makers of matrices of one dtype. */
export function generator(dtype, seed = 1) {
  const isComplex = dtype.startsWith("complex"), { eps } = xp.finfo(dtype);
  const working = isComplex ? "complex128" : "float64";
  const uniform = () => (seed = seed * 48271 % 2147483647) / 2 ** 30 - 1;
  const draw = (...shape) => {
    const part = () =>
      xp.asarray(Float64Array.from({ length: shape.reduce((a, b) => a * b, 1) }, uniform));
    return xp.reshape(isComplex ? part().add(part().multiply(xp.complex(0, 1))) : part(), shape);
  };
  const table = (m, n, element) =>
    xp.asarray(
      Array.from({ length: m }, (_, i) => Array.from({ length: n }, (_, j) => element(i, j))),
    );
  /** A product of two Householder reflections. */
  const unitary = (n) =>
    [draw(n, 1), draw(n, 1)].map((v) =>
      xp.eye(n).subtract(v.matmul(adjoint(v)).multiply(2).divide(adjoint(v).matmul(v)))
    ).reduce((a, b) => a.matmul(b));
  const withSingular = (m, n, value) =>
    unitary(m).matmul(table(m, n, (i, j) => i === j ? value(i / (Math.min(m, n) - 1 || 1)) : 0))
      .matmul(unitary(n));
  const similar = (n, element) => {
    const q = unitary(n);
    return q.matmul(table(n, n, element)).matmul(adjoint(q));
  };
  const extreme = eps > 1e-10 ? 1e18 : 1e150, huge = eps > 1e-10 ? 1e35 : 1e305;
  const cast = (makers) =>
    Object.entries(makers).map(([kind, make]) => [
      kind,
      (...shape) => xp.astype(xp.astype(make(...shape), working), dtype),
    ]);
  const invertible = {
    "random": draw,
    "ill-conditioned": (m, n) => withSingular(m, n, (t) => (100 * eps) ** t),
    "large": (m, n) => draw(m, n).multiply(extreme),
    "small": (m, n) => draw(m, n).divide(extreme),
    "clustered": (m, n) => withSingular(m, n, (t) => 1 + 4 * eps * t),
    "permutation": (m, n) => table(m, n, (i, j) => +((i + 1) % m === j)),
  };
  const rectangular = {
    ...invertible,
    "zero": (m, n) => xp.zeros([m, n]),
    "constant": (m, n) => xp.ones([m, n]),
    "rank-deficient": (m, n) => withSingular(m, n, (t) => +(t < 0.5)),
    "graded": (m, n) => draw(m, n).multiply(table(m, n, (i, j) => extreme ** (1 - i / m - j / n))),
    "graded upward": (m, n) =>
      draw(m, n).multiply(table(m, n, (i, j) => extreme ** (i / m + j / n - 1))),
    "near overflow": (m, n) => draw(m, n).multiply(huge),
    "near underflow": (m, n) => draw(m, n).divide(huge / 1e6),
    "sparse": (m, n) => draw(m, n).multiply(table(m, n, () => +(uniform() > 0.6))),
    "nilpotent": (m, n) => table(m, n, (i, j) => +(i === j + 1)),
    "Wilkinson": (m, n) =>
      table(m, n, (i, j) => i === j ? Math.abs(i - (n >> 1)) : +(Math.abs(i - j) === 1)),
  };
  const square = {
    ...rectangular,
    "defective": (n) => similar(n, (i, j) => i === j ? 2 : +(j === i + 1)),
    "Jordan": (n) => table(n, n, (i, j) => i === j ? 2 : +(j === i + 1)),
    "repeated": (n) => similar(n, (i, j) => i === j ? i % 3 - 1 : 0),
    "repeated pairs": (n) => similar(n, (i, j) => (i ^ 1) === j ? i - j : 0),
  };
  return {
    random: (...shape) => xp.astype(draw(...shape), dtype),
    definite: (n) => xp.astype(similar(n, (i, j) => i === j ? (1000 * eps) ** (i / n) : 0), dtype),
    extreme,
    invertible: cast(invertible),
    rectangular: cast(rectangular),
    square: cast(square),
  };
}
