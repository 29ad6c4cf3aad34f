/** The linalg group. */

import * as xp from "../../mod.ts";
import { type Arrays, complexUniform, type Group, type Row, uniform } from "./row.ts";

const SIDE = 512, STACK = [100_000, 4, 4];

function product(name: string, make: (seed: number) => xp.NDArray): Row {
  return {
    name: `matmul ${name}`,
    inputs: () => ({ a: make(1), b: make(2) }),
    numpy: "a @ b",
    strida: ({ a, b }) => a.matmul(b),
    numpyTs: (np, { a, b }) => np.matmul(a, b),
  };
}

const square = (side: number) => (seed: number) => uniform(seed, [side, side]);
const general = (): Arrays => ({ a: square(SIDE)(1), b: uniform(2, SIDE) });
const stack = (): Arrays => ({ a: uniform(1, STACK).add(xp.eye(4).multiply(4)) });

function positiveDefinite(): Arrays {
  const a = square(SIDE)(1);
  return { a: a.T.matmul(a).add(xp.eye(SIDE)) };
}

export const LINALG: Group = {
  name: "linalg",
  mean: 0.9,
  worst: 1.15,
  rows: [
    ...[64, 256, 1024].map((side) => product(`${side}`, square(side))),
    product("float32 1024", (seed) => xp.astype(square(1024)(seed), "float32")),
    product("complex 1024", (seed) => complexUniform(seed, [1024, 1024])),
    {
      ...product("a.T @ b 1024", square(1024)),
      numpy: "a.T @ b",
      strida: ({ a, b }) => a.T.matmul(b),
      numpyTs: (np, { a, b }) => np.matmul(a.T, b),
    },
    {
      ...product("x.T @ x 1024", square(1024)),
      numpy: "a.T @ a",
      strida: ({ a }) => a.T.matmul(a),
      numpyTs: (np, { a }) => np.matmul(a.T, a),
    },
    {
      name: `solve ${SIDE}`,
      inputs: general,
      numpy: "np.linalg.solve(a, b)",
      strida: ({ a, b }) => xp.linalg.solve(a, b),
      numpyTs: (np, { a, b }) => np.linalg.solve(a, b),
    },
    {
      name: `cholesky ${SIDE}`,
      inputs: positiveDefinite,
      numpy: "np.linalg.cholesky(a)",
      strida: ({ a }) => xp.linalg.cholesky(a),
      numpyTs: (np, { a }) => np.linalg.cholesky(a),
    },
    {
      name: `qr ${SIDE}`,
      inputs: general,
      numpy: "np.linalg.qr(a).Q",
      strida: ({ a }) => xp.linalg.qr(a).Q,
      canonical: xp.abs,
    },
    {
      name: `eigh ${SIDE}`,
      inputs: positiveDefinite,
      numpy: "np.linalg.eigh(a).eigenvalues",
      strida: ({ a }) => xp.linalg.eigh(a).eigenvalues,
    },
    {
      name: `svd ${SIDE}`,
      inputs: general,
      numpy: "np.linalg.svd(a).S",
      strida: ({ a }) => xp.linalg.svd(a).S,
    },
    product("100k 4×4", (seed) => uniform(seed, STACK)),
    {
      name: "inv 100k 4×4",
      inputs: stack,
      numpy: "np.linalg.inv(a)",
      strida: ({ a }) => xp.linalg.inv(a),
      numpyTs: (np, { a }) => np.linalg.inv(a),
    },
    {
      name: "det 100k 4×4",
      inputs: stack,
      numpy: "np.linalg.det(a)",
      strida: ({ a }) => xp.linalg.det(a),
      numpyTs: (np, { a }) => np.linalg.det(a),
    },
  ],
};
