/** The data group: files and random numbers. */

import * as xp from "../../mod.ts";
import { type Group, type Row, uniform } from "./row.ts";

function draws(fn: "random" | "standard_normal"): Row {
  return {
    name: `${fn} 10M`,
    limit: 2,
    numpy: `np.random.default_rng(1).${fn}(10_000_000)`,
    strida: () => xp.random.default_rng(1)[fn]({ size: 1e7 }),
  };
}

export const DATA: Group = {
  name: "data",
  rows: [
    {
      name: "load_npy 400 MB",
      limit: 1.3,
      files: () => xp.io.save_npy("large.npy", uniform(1, 5e7)),
      numpy: "np.load('large.npy')",
      strida: () => xp.io.load_npy("large.npy"),
    },
    {
      name: "load_csv 100 MB",
      limit: 1.5,
      files: () =>
        xp.io.save_csv("large.csv", xp.round(uniform(1, [1e6, 10], -1e8, 1e8)).divide(1e4)),
      numpy: "np.loadtxt('large.csv', delimiter=',')",
      strida: async () => (await xp.io.load_csv("large.csv")).data,
    },
    draws("random"),
    draws("standard_normal"),
  ],
};
