/** How the benchmark starts its other processes. */

import process from "node:process";
import { fileURLToPath } from "node:url";

export const RUNTIMES = ["deno", "bun"] as const;
export type Runtime = (typeof RUNTIMES)[number];

export function currentRuntime(): Runtime {
  return process.versions.bun ? "bun" : "deno";
}

/** A path relative to this folder. */
export function beside(name: string): string {
  return fileURLToPath(new URL(name, import.meta.url));
}

/** The command that runs a script on the pinned version of a runtime. */
export function commandFor(runtime: Runtime, script: string): string[] {
  const program = runtime === currentRuntime()
    ? process.execPath
    : beside(`../node_modules/.bin/${runtime}`);
  return [program, ...runtime === "deno" ? ["run", "-A"] : [], beside(script)];
}
