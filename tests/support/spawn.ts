/** Running a script in a process of its own. */

import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const isDeno = "Deno" in globalThis;

/** Runs `body` with a new folder, and removes the folder afterwards. */
export function inFolder(body) {
  const folder = mkdtempSync(join(tmpdir(), "strida-"));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  let result;
  try {
    result = body(folder);
  } finally {
    if (!(result instanceof Promise)) remove();
  }
  return result instanceof Promise ? result.finally(remove) : result;
}

const TIMEOUT = 200_000;

/** Runs a program to its end. Deno's `node:child_process` would grant a child Deno every permission. */
export function run(command, args, { cwd = ROOT, env = {} } = {}) {
  const options = { cwd, env: { ...process.env, NO_COLOR: "1", ...env } };
  if (!isDeno) {
    const { status, stdout, stderr } = spawnSync(command, args, {
      ...options,
      encoding: "utf8",
      timeout: TIMEOUT,
    });
    return { status, stdout, stderr };
  }
  const { code, stdout, stderr } = new Deno.Command(command, { ...options, args }).outputSync();
  const text = (bytes) => new TextDecoder().decode(bytes);
  return { status: code, stdout: text(stdout), stderr: text(stderr) };
}

/** Runs a file on the runtime under test. `flags` are Deno's, and Bun ignores them. */
export function runFile(path, { flags = ["-A"], args = [], env = {} } = {}) {
  return run(process.execPath, [...isDeno ? ["run", "--quiet", ...flags] : [], path, ...args], {
    env,
  });
}

/** Runs source text that has `xp` in scope, and may import from `ROOT`. It must exit by itself. */
export function runScript(source, options = {}) {
  return inFolder((folder) => {
    const path = join(folder, "script.ts");
    writeFileSync(path, `import * as xp from ${JSON.stringify(join(ROOT, "mod.ts"))};\n${source}`);
    return runFile(path, options);
  });
}
