/** Arrays past 4 GiB, in both tiers. It needs 14 GB of memory, and Deno: Bun allocates no more. */

import assert from "node:assert/strict";
import * as xp from "../../mod.ts";

/** More bytes, and in `uint8` more elements, than 32 bits can count. */
const BYTES = 2 ** 32 + 2 ** 20;

function check(dtype, length) {
  const x = xp.ones([length], { dtype }), far = length - 3;
  x.set(far, 7);
  assert.equal(xp.argmax(x).item(), BigInt(far));
  x.add(x, { out: x });
  assert.equal(Number(xp.sum(x)), 2 * length + 12);
  assert.deepEqual(x.get("::-1").get(":4").tolist(), [2, 2, 14, 2]);
  assert.deepEqual(x.get([0, far]).tolist(), [2, 14]);
  const rows = xp.reshape(x, [-1, 1024]);
  assert.deepEqual(xp.max(rows, { axis: 0 }).get("-4:").tolist(), [2, 14, 2, 2]);
  assert.deepEqual(xp.negative(rows.get("::-4099, -3")).shape, [Math.ceil(length / 1024 / 4099)]);
  assert.equal(x.to_typed_array()[far], 14);
}

for (const ffi of [true, false]) {
  xp.configure({ ffi });
  for (const [dtype, bytes] of [["float64", 8], ["uint8", 1]]) {
    check(dtype, BYTES / bytes);
    console.log(`${BYTES / bytes} elements of ${dtype} ${ffi ? "with" : "without"} FFI`);
  }
}
