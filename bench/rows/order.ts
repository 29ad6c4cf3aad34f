/** The order group: sorting, selection and Fourier transforms. */

import * as xp from "../../mod.ts";
import { type Arrays, complexUniform, type Group, type Row, uniform } from "./row.ts";

const LENGTHS = { "2^20": 2 ** 20, "10^6": 1e6, "999,983 (prime)": 999_983 };

const million = (): Arrays => ({ a: uniform(1, 1e6) });

function transforms(fn: "fft" | "rfft", make: (seed: number, length: number) => xp.NDArray): Row[] {
  return Object.entries(LENGTHS).map(([label, length]) => ({
    name: `${fn} ${label}`,
    inputs: () => ({ a: make(1, length) }),
    numpy: `np.fft.${fn}(a)`,
    strida: ({ a }) => fn === "fft" ? xp.fft.fft(a) : xp.fft.rfft(a as xp.NDArray<"float64">),
    numpyTs: (np, { a }) => np.fft[fn](a),
  }));
}

export const ORDER: Group = {
  name: "order",
  mean: 1,
  worst: 3,
  rows: [
    {
      name: "sort 1M",
      inputs: million,
      numpy: "np.sort(a)",
      strida: ({ a }) => xp.sort(a),
      numpyTs: (np, { a }) => np.sort(a),
    },
    {
      name: "stable argsort 1M",
      inputs: million,
      numpy: "np.argsort(a, stable=True)",
      strida: ({ a }) => xp.argsort(a),
      numpyTs: (np, { a }) => np.argsort(a),
    },
    {
      name: "unique_values 1M",
      inputs: million,
      numpy: "np.unique_values(a)",
      strida: ({ a }) => xp.unique_values(a),
      numpyTs: (np, { a }) => np.unique(a),
      canonical: xp.sort,
    },
    {
      name: "top 10 of 1000×10k",
      inputs: () => ({ a: uniform(1, [1000, 10_000]) }),
      numpy: "np.argpartition(a, -10, axis=1)[:, -10:]",
      strida: ({ a }) => xp.top_k(a, 10, { axis: 1 }).indices,
      canonical: xp.sort,
    },
    ...transforms("fft", complexUniform),
    ...transforms("rfft", uniform),
    {
      name: "fftn 1024²",
      inputs: () => ({ a: complexUniform(1, [1024, 1024]) }),
      numpy: "np.fft.fftn(a)",
      strida: ({ a }) => xp.fft.fftn(a),
      numpyTs: (np, { a }) => np.fft.fftn(a),
    },
  ],
};
