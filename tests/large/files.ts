/**
 * Files past 2 GiB, which take too long for `npm test`. It needs 5 GB of disk and 7 GB of memory.
 */

import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import * as xp from "../../mod.ts";
import { hasNumPy, python } from "../support/files.ts";
import { inFolder } from "../support/spawn.ts";

/** A prime, so that a piece in the wrong place changes the values. */
const PERIOD = 1_000_003;
const ROWS = 290;
const row = xp.arange(0n, BigInt(PERIOD));
const table = xp.broadcast_to(row, [ROWS, PERIOD]);

function check(x) {
  assert.deepEqual([x.dtype, x.shape], ["int64", [ROWS, PERIOD]]);
  for (const found of x) assert.ok(xp.all(xp.equal(found, row)).item());
}

function checkWithNumPy(expression, path) {
  if (!hasNumPy()) return console.log("skipped NumPy, which is missing");
  const source = `x = ${expression}\nprint(x.shape, (x == np.arange(${PERIOD})).all())`;
  assert.equal(python(source, path).trim(), `(${ROWS}, ${PERIOD}) True`);
}

const CASES = {
  async npy(path) {
    await xp.io.save_npy(path, table);
    const x = await xp.io.load_npy(path), peak = 1024 * process.resourceUsage().maxRSS;
    assert.ok(peak < 1.25 * statSync(path).size, `a peak of ${peak} bytes is more than one copy`);
    check(x);
    await xp.io.save_npy(path, x);
    checkWithNumPy(`np.load(sys.argv[1], mmap_mode="r")`, path);
  },
  async npz(path) {
    await xp.io.save_npz(path, { table, row });
    const arrays = await xp.io.load_npz(path);
    check(arrays.table);
    assert.ok(xp.all(xp.equal(arrays.row, row)).item());
    checkWithNumPy(`np.load(sys.argv[1])["table"]`, path);
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES)) {
  await inFolder(async (folder) => {
    const path = join(folder, `large.${name}`);
    await CASES[name](path);
    assert.ok(statSync(path).size > 2 ** 31);
    console.log(`${name}: ${statSync(path).size} bytes saved and loaded`);
  });
}
