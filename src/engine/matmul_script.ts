/** Matrix products in TypeScript: a register-tiled loop, and the blocking that keeps it in cache. */

import { Source, type Task } from "../../workers/task.ts";
import { type DType, DTYPES, isBig, isComplex, isInteger } from "../dtype/table.ts";
import { OPERATIONS } from "../kernel/ops/table.ts";
import { range } from "../layout/shape.ts";
import { elementwise } from "./elementwise.ts";
import { bind, type Call, type StackKernel, stackTask } from "./gufunc.ts";
import { assign } from "./map.ts";
import { blank, type View, zeroed } from "./view.ts";

/** How one family of dtypes multiplies, as source text with an entry for each part of an element. */
interface Arithmetic {
  /** Rows and columns of the results summed at once: as many as the registers hold. */
  readonly tile: readonly [rows: number, columns: number];
  /** Of one multiplication and addition. */
  readonly nanoseconds: number;
  readonly zero: string;
  /** `sum + a * b`. */
  step(sum: string[], a: string[], b: string[]): string[];
}

const REAL: Arithmetic = {
  tile: [4, 2],
  nanoseconds: 0.3,
  zero: "0",
  step: ([sum], [a], [b]) => [`${sum} + ${a} * ${b}`],
};

const COMPLEX: Arithmetic = {
  tile: [2, 2],
  nanoseconds: 1.2,
  zero: "0",
  step: ([re, im], a, b) => [
    `${re} + (${a[0]} * ${b[0]} - ${a[1]} * ${b[1]})`,
    `${im} + (${a[0]} * ${b[1]} + ${a[1]} * ${b[0]})`,
  ],
};

// Storing a sum wraps it to the dtype, so integers need only keep their low bits right.
const WORD: Arithmetic = {
  tile: [2, 2],
  nanoseconds: 0.5,
  zero: "0",
  step: ([sum], [a], [b]) => [`${sum} + Math.imul(${a}, ${b}) | 0`],
};

const BIG: Arithmetic = {
  tile: [2, 2],
  nanoseconds: 3,
  zero: "0n",
  step: ([sum], [a], [b]) => [`BigInt.asIntN(64, ${sum} + BigInt.asIntN(64, ${a} * ${b}))`],
};

function arithmeticOf(dtype: DType): Arithmetic {
  return isBig(dtype) ? BIG : isInteger(dtype) ? WORD : isComplex(dtype) ? COMPLEX : REAL;
}

/**
 * The loop for one matrix of any strides, a tile at a time. A tile that overhangs an edge repeats
 * the last row or column, so edges need no loop of their own. Its params are m, k and n, then the
 * two strides of each operand.
 */
function tileLoop(dtype: DType, rows: number, columns: number, isWide: boolean): string {
  const { zero, step } = arithmeticOf(dtype), parts = range(DTYPES[dtype].parts);
  const whole = (text: string) => isWide ? text : `(${text}) | 0`;
  const named = (name: string) => parts.map((part) => `${name}_${part}`);
  const slot = (at: string, part: number) => part === 0 ? whole(at) : whole(`${at} + 1`);
  const each = (count: number, line: (index: number) => string) =>
    range(count).map(line).join("\n");
  const eachSum = (line: (sum: string, i: number, j: number, part: number) => string) =>
    each(
      rows,
      (i) => each(columns, (j) => named(`s${i}${j}`).map((s, p) => line(s, i, j, p)).join("\n")),
    );
  const load = (array: string, index: number, at: string) =>
    each(parts.length, (part) => `const ${array}${index}_${part} = ${array}[${slot(at, part)}];`);
  const params = "m k n aDown aAcross bDown bAcross cDown cAcross".split(" ")
    .map((name, at) => `${name} = ${whole(`params[${at}]`)}`);
  return `(buffers, params) => (at) => {
    const a = buffers[0], b = buffers[1], c = buffers[2], ${params.join(", ")};
    const aStart = ${whole("at[0]")}, bStart = ${whole("at[1]")}, cStart = ${whole("at[2]")};
    for (let i = 0; i < m; i += ${rows}) {
      ${
    each(
      rows,
      (i) => `const i${i} = Math.min(${i}, m - 1 - i), row${i} = ${whole(`i${i} * aDown`)};`,
    )
  }
      for (let j = 0; j < n; j += ${columns}) {
        ${
    each(columns, (j) =>
      `const j${j} = Math.min(${j}, n - 1 - j), column${j} = ${whole(`j${j} * bAcross`)};`)
  }
        ${eachSum((sum) => `let ${sum} = ${zero};`)}
        let p = ${whole("aStart + i * aDown")}, q = ${whole("bStart + j * bAcross")};
        for (let left = k; left > 0; left--) {
          ${each(rows, (i) => load("a", i, i === 0 ? "p" : `p + row${i}`))}
          ${each(columns, (j) => load("b", j, j === 0 ? "q" : `q + column${j}`))}
          ${
    eachSum((sum, i, j, part) =>
      `${sum} = ${step(named(`s${i}${j}`), named(`a${i}`), named(`b${j}`))[part]};`
    )
  }
          p = ${whole("p + aAcross")};
          q = ${whole("q + bDown")};
        }
        const corner = ${whole("cStart + i * cDown + j * cAcross")};
        ${
    eachSum((sum, i, j, part) =>
      `c[${slot(`corner + i${i} * cDown + j${j} * cAcross`, part)}] = ${sum};`
    )
  }
      }
    }
  }`;
}

const tasks = new Map<string, Task>();

/** `c = a @ b` for non-empty stacks of one dtype, whose matrices are small enough for the cache. */
export function multiplyInPlace(call: Call, a: View, b: View, c: View): void {
  const last = c.ndim - 1, m = c.shape[last - 1], k = a.shape[last], n = c.shape[last];
  const { tile, nanoseconds } = arithmeticOf(c.dtype);
  const rows = Math.min(m, tile[0]), columns = Math.min(n, tile[1]);
  const isWide = Math.max(a.data.length, b.data.length, c.data.length) >= 2 ** 31;
  const key = `${c.dtype} ${rows} ${columns} ${isWide}`;
  let task = tasks.get(key);
  if (!task) {
    // The key makes the text distinct, so that each dtype's loop is optimised on its own.
    const text = `/* ${key} */ ${tileLoop(c.dtype, rows, columns, isWide)}`;
    tasks.set(key, task = stackTask(new Source<StackKernel>(text)));
  }
  const params = [m, k, n];
  for (const { strides } of [a, b, c]) params.push(strides[last - 1], strides[last]);
  call.run(task, [a, b], [c], params, (m * n * (k + 2) + 32) * nanoseconds);
}

/** The extent of a packed block of `a`, and the bytes of one of `b`, which must stay in L2. */
const BLOCK = { rows: 1024, depth: 512, bytes: 384 << 10 };

/**
 * `c = a @ b` for non-empty matrices of any size, strides and dtypes. As in Goto's algorithm, blocks
 * are packed so that the loop reads along memory. The strips of a block of `a` form a stack, which
 * the pool can take in either tier.
 */
export function multiplyInBlocks(fn: string, a: View, b: View, c: View): void {
  const [m, k] = a.shape, n = b.shape[1], { dtype } = c, { tile } = arithmeticOf(dtype);
  const evenly = (length: number, most: number, grain: number) =>
    Math.ceil(length / Math.ceil(length / most) / grain) * grain;
  const height = evenly(m, BLOCK.rows, tile[0]), depth = evenly(k, BLOCK.depth, 1);
  const width = evenly(n, Math.min(BLOCK.bytes / c.info.bytes / depth, BLOCK.depth), tile[1]);
  const packedA = zeroed(fn, dtype, [height, depth]), packedB = blank(fn, dtype, [width, depth]);
  const partial = blank(fn, dtype, [height, width]);

  const block = (view: View, top: number, rows: number, left: number, columns: number) =>
    view.slice(0, top, rows).slice(1, left, columns);
  const dense = (space: View, rows: number, columns: number) =>
    space.with([rows, columns], [columns * space.info.parts, space.info.parts]);
  const strips = ({ shape, strides }: View, space: View) =>
    space.with([Math.ceil(shape[0] / tile[0]), tile[0], shape[1]], [
      tile[0] * strides[0],
      ...strides,
    ]);

  for (let i = 0; i < m; i += height) {
    const rows = Math.min(height, m - i);
    for (let p = 0; p < k; p += depth) {
      const terms = Math.min(depth, k - p);
      const left = assign(fn, dense(packedA, rows, terms), block(a, i, rows, p, terms));
      for (let j = 0; j < n; j += width) {
        const columns = Math.min(width, n - j);
        const right = dense(packedB, columns, terms).permute([1, 0]);
        assign(fn, right, block(b, p, terms, j, columns));
        const sums = dense(partial, rows, columns), target = block(c, i, rows, j, columns);
        const call = bind(fn, "(m,k),(k,n)->(m,n)", [strips(left, packedA), right]);
        multiplyInPlace(call, call.inputs[0], call.inputs[1], strips(sums, partial));
        if (p === 0) assign(fn, target, sums);
        else elementwise(fn, OPERATIONS.add, [target, sums], target);
      }
    }
  }
}
