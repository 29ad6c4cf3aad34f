/** What the tests of `xp.io` share. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { test as register } from "node:test";
import fc from "fast-check";
import * as xp from "../../mod.ts";

export const NUMPY = JSON.parse(
  readFileSync(new URL("../fixtures/files.json", import.meta.url), "utf8"),
);

export const fromBase64 = (text) => new Uint8Array(Buffer.from(text, "base64"));

/** The array that a fixture describes. */
export function described({ dtype, shape, values }) {
  const words = values.split(" ").filter(Boolean);
  const items = dtype.startsWith("complex")
    ? words.flatMap((re, at) => at % 2 ? [] : [{ re: Number(re), im: Number(words[at + 1]) }])
    : words.map(dtype.includes("int") ? BigInt : Number);
  return xp.reshape(xp.asarray(items, { dtype }), shape);
}

/** `promise` rejects with a `Failure` whose message matches. */
export function assertRejects(promise, Failure, message) {
  return assert.rejects(promise, (error) => {
    assert.ok(error instanceof Failure, `got ${error}, not a ${Failure.name}`);
    assert.match(error.message, message);
    return true;
  });
}

/** Runs Python with NumPy as `np`, and gives what it prints. */
export function python(source, ...args) {
  const { status, stdout, stderr } = spawnSync(
    "python3",
    ["-c", `import sys, numpy as np\n${source}`, ...args],
    { encoding: "utf8" },
  );
  assert.equal(status, 0, stderr);
  return stdout;
}

export function hasNumPy() {
  const probe = "import importlib.util as u; assert u.find_spec('numpy')";
  return spawnSync("python3", ["-c", probe]).status === 0;
}

/** A test that skips where there is no Python with NumPy. */
export function testWithNumPy(name, body) {
  register(name, { skip: !hasNumPy(), timeout: 240_000 }, () => body());
}

const edits = fc.array(
  fc.record({
    at: fc.noBias(fc.nat()),
    removed: fc.constantFrom(0, 1, 1, 1, 4, Infinity),
    added: fc.constantFrom(
      ...'\0\x01\x7f\xff"\n,;#9e-.() ',
      "",
      "\xff\xff\xff\xff",
      "9".repeat(12),
    ),
  }),
  { minLength: 1, maxLength: 3 },
);

/** Seeded damage to one of `files` gives a result that passes `check`, or a refusal by `fn`. */
export function survivesDamage(fn, files, check, runs) {
  const holds = async (file, changes) => {
    const bytes = Array.from(file);
    for (const { at, removed, added } of changes) {
      bytes.splice(at % (bytes.length + 1), removed, ...Buffer.from(added, "latin1"));
    }
    let result;
    try {
      result = await xp.io[fn](Uint8Array.from(bytes));
    } catch (error) {
      assert.ok(error instanceof RangeError || error instanceof TypeError, error.stack);
      return assert.match(error.message, new RegExp(`^${fn}: got .+; needs .+$`));
    }
    check(result);
  };
  return fc.assert(fc.asyncProperty(fc.constantFrom(...files), edits, holds), {
    seed: 2025,
    numRuns: runs,
    includeErrorInReport: true,
  });
}
