/** The jobs group: each example as a whole process, from start-up and loading to the score. */

import { execFileSync } from "node:child_process";
import process from "node:process";
import * as xp from "../../mod.ts";
import { commandFor, currentRuntime } from "../commands.ts";
import type { Group, Row } from "./row.ts";

function job(name: string): Row {
  return {
    name: `examples/${name}.ts`,
    numpy: `score_of("${name}")`,
    strida() {
      const [command, ...args] = commandFor(currentRuntime(), `../examples/${name}.ts`);
      const env = { ...process.env, STRIDA_FFI: xp.backend().vector ? "1" : "0" };
      const report = execFileSync(command, args, { env, encoding: "utf8" });
      return xp.asarray(Number(report.match(/(\d+)\/2000/)![1]));
    },
  };
}

export const JOBS: Group = {
  name: "jobs",
  mean: 0.9,
  worst: 1.1,
  rows: ["digits", "neighbors"].map(job),
};
