import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { libcPaths } from "../ffi/memory.ts";
import { currentPlatform } from "../ffi/platform.ts";
import { vectorMemory } from "../src/engine/backend.ts";
import {
  emitTinyProduct,
  LONGEST_ROW_BYTES,
  SHORTEST_ROW_BYTES,
} from "../src/kernel/x86/matmul.ts";
import { testWith } from "./support/tiers.ts";

const PAGE = 4096;

/** The addresses of three usable pages, each between two that no access may touch. */
function fencedPages(memory) {
  const paths = libcPaths(currentPlatform()), libc = paths.find(existsSync) ?? paths[0];
  const { mprotect } = memory.runtime.open(libc, { mprotect: [["size", "size", "i32"], "i32"] });
  const { entry } = memory.load(new Uint8Array(7 * PAGE));
  for (let page = 0; page < 7; page++) mprotect(entry + page * PAGE, PAGE, page % 2 ? 3 : 0);
  return [1, 3, 5].map((page) => entry + page * PAGE);
}

testWith("vector", "tiny products stay within their operands at every row length", () => {
  const memory = vectorMemory(), pages = fencedPages(memory), [count, m, k] = [2, 2, 3];
  for (const Data of [Float32Array, Float64Array]) {
    const bytes = Data.BYTES_PER_ELEMENT;
    for (let n = SHORTEST_ROW_BYTES / bytes; n * bytes <= LONGEST_ROW_BYTES; n++) {
      const strides = { aDown: k * bytes, aAcross: bytes, bDown: n * bytes, cDown: n * bytes };
      const code = memory.load(emitTinyProduct({ bytes, m, k, n, ...strides }));
      const steps = [m * k, k * n, m * n].map((size) => size * bytes);
      for (const isAtEnd of [false, true]) {
        const starts = pages.map((page, at) => isAtEnd ? page + PAGE - count * steps[at] : page);
        const [a, b, c] = starts.map((start, at) => {
          const data = new Data(memory.runtime.memoryAt(start, count * steps[at]));
          data.set(data.map((_, index) => (index * index + at) % 11));
          return data;
        });
        memory.invoke(code.entry, Float64Array.of(count, ...starts, ...steps));
        const expected = Array.from(c, (_, index) => {
          const row = Math.floor(index / n), column = Math.floor(row / m) * k * n + index % n;
          return a.subarray(row * k, (row + 1) * k).reduce(
            (sum, x, p) => sum + x * b[column + p * n],
            0,
          );
        });
        assert.deepEqual([...c], expected, `${n} of ${Data.name}`);
      }
      code.release();
    }
  }
});
