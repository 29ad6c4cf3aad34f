/**
 * Gaussian elimination of tiny real matrices as straight-line code, with every element in a
 * variable. It does only the plain cases. For a matrix that is not finite, nearly singular or of
 * extreme scale, it writes NaN as the first result and leaves the rest to the general code.
 */

import { Source, type Task } from "../../workers/task.ts";
import { type Call, stackTask } from "../engine/gufunc.ts";
import type { View } from "../engine/view.ts";
import { range } from "../layout/shape.ts";

export type Goal = "det" | "slogdet" | "inv" | "solve";

/** Past this order, or this many right-hand sides, the code is too long to be optimised soon. */
const LONGEST_SIDE = 6;

/** Six pivots between these bounds have a product that a double holds. */
const PLAIN = "total > 2 ** -100 && total < 2 ** 100 && least > 2 ** -40 * total";

/** Statements that make the rows triangular, with partial pivoting. */
function eliminate(rows: string[][]): string[] {
  return rows.flatMap((top, k) => {
    const below = rows.slice(k + 1), live = range(top.length).slice(k);
    const exchange = (row: string[]) =>
      live.map((j) => `t = ${top[j]}; ${top[j]} = ${row[j]}; ${row[j]} = t;`).join(" ");
    return [
      ...below.map((row) =>
        `if (abs(${row[k]}) > abs(${top[k]})) { ${exchange(row)} det = -det; }`
      ),
      `det *= ${top[k]}; least = Math.min(least, abs(${top[k]}));`,
      ...below.flatMap((row) => [
        `t = ${row[k]} / ${top[k]};`,
        ...live.slice(1).map((j) => `${row[j]} -= t * ${top[j]};`),
      ]),
    ];
  });
}

/** Statements that solve triangular rows for their last columns, into the dense `out` at `to`. */
function substitute(rows: string[][], columns: number): string[] {
  const n = rows.length;
  return range(n).reverse().flatMap((i) =>
    range(columns).map((j) => {
      const known = range(n).slice(i + 1).map((k) => ` - ${rows[i][k]} * ${rows[k][n + j]}`);
      const value = `(${rows[i][n + j]}${known.reverse().join("")}) / ${rows[i][i]}`;
      return `out[to + ${i * columns + j}] = ${rows[i][n + j]} = ${value};`;
    })
  );
}

/** The source of a stack kernel. Its params are the core strides of the inputs. */
function kernelText(goal: Goal, n: number, columns: number): string {
  const rows = range(n).map((i) => range(n + columns).map((j) => `m${i}_${j}`));
  const initial = (i: number, j: number) => {
    if (j < n) return `a[from + ${i} * down + ${j} * across]`;
    return goal === "inv" ? +(i === j - n) : `b[at[1] + ${i} * bDown + ${j - n} * bAcross]`;
  };
  const sizes = (names: string[]) => names.map((name) => `abs(${name})`).join(" + ");
  const given = goal === "solve" ? ` + 0 * (${sizes(rows.flatMap((row) => row.slice(n)))})` : "";
  const results = goal === "det"
    ? ["out[to] = det;"]
    : goal === "slogdet"
    ? ["out[to] = Math.sign(det); logs[at[2]] = Math.log(abs(det));"]
    : substitute(rows, columns);
  return `([a, ${goal === "solve" ? "b, " : ""}out, logs], params) => {
    const { abs } = Math, [down, across, bDown, bAcross] = Array.from(params, Math.trunc);
    return (at) => {
      const from = at[0], to = at[${goal === "solve" ? 2 : 1}];
      let t, det = 1, least = Infinity;
      let ${rows.flatMap((row, i) => row.map((name, j) => `${name} = ${initial(i, j)}`))};
      const total = ${sizes(rows.flatMap((row) => row.slice(0, n)))}${given};
      ${eliminate(rows).join("\n")}
      if (${PLAIN}) { ${results.join("\n")} } else out[to] = NaN;
    };
  }`;
}

const tasks = new Map<string, Task>();

/**
 * Does what it can of a call with `columns` right-hand sides, into new dense `outputs`. Gives a
 * test of whether an item is done, or `true` if all are.
 */
export function tryUnrolled(
  goal: Goal,
  call: Call,
  outputs: readonly View[],
  columns: number,
): true | ((item: number) => boolean) {
  const n = call.size("n"), { inputs, count } = call, [{ info, data, start, size }] = outputs;
  if (n === 0 || Math.max(n, columns) > LONGEST_SIDE || info.parts === 2) return () => false;
  const key = `${goal} ${n} ${columns} ${inputs.map((view) => view.dtype)}`;
  // The key in the text keeps each dtype's copy apart in the engine's cache of compiled code.
  if (!tasks.has(key)) {
    tasks.set(key, stackTask(new Source(`/* ${key} */ ${kernelText(goal, n, columns)}`)));
  }
  const strides = inputs.flatMap((view) => view.strides.slice(-2));
  call.run(tasks.get(key)!, inputs, outputs, strides, n * n * (n + 2 * columns) / 3);
  const perItem = size / count,
    isDone = (item: number) => !Number.isNaN(data[start + item * perItem]);
  for (let item = 0; item < count; item++) if (!isDone(item)) return isDone;
  return true;
}
