/** Assertions on arrays that rely on nothing of Strida's but `tolist`, `shape` and `dtype`. */

import assert from "node:assert/strict";

/** The elements in row-major order. */
export function flat(x) {
  return [x.tolist()].flat(Infinity);
}

/** `x` holds exactly the nested `values`, signed zeros and NaN included, and has `dtype` if given. */
export function assertArray(x, values, dtype?) {
  assert.deepEqual(x.tolist(), values);
  if (dtype) assert.equal(x.dtype, dtype);
}

/** Two arrays have the same dtype, shape and elements. */
export function assertSame(actual, expected, label = "") {
  assert.deepEqual(
    [actual.dtype, actual.shape],
    [expected.dtype, expected.shape],
    label || undefined,
  );
  assertClose(flat(actual), flat(expected), 0, label);
}

function isClose(got, wanted, tolerance) {
  if (typeof wanted === "object") {
    return isClose(got.re, wanted.re, tolerance) && isClose(got.im, wanted.im, tolerance);
  }
  return Object.is(got, wanted) || tolerance > 0 && Number.isFinite(wanted) &&
      Math.abs(got - wanted) <= tolerance * Math.max(1, Math.abs(wanted));
}

/** Arrays or nested lists agree within `tolerance`, relative above 1 and absolute below. */
export function assertClose(actual, expected, tolerance = 1e-12, label = "") {
  const [got, wanted] = [actual, expected].map((x) => x.tolist ? flat(x) : [x].flat(Infinity));
  assert.equal(
    got.length,
    wanted.length,
    `${label} has ${got.length} elements, not ${wanted.length}`,
  );
  const at = got.findIndex((value, at) => !isClose(value, wanted[at], tolerance));
  if (at >= 0) assert.deepEqual({ label, at, value: got[at] }, { label, at, value: wanted[at] });
}

/** `body` throws a `Failure` whose message matches. */
export function assertRefuses(body, Failure, message) {
  assert.throws(body, (error) => {
    assert.ok(error instanceof Failure, `got ${error}, not a ${Failure.name}`);
    assert.match(error.message, message);
    return true;
  });
}
