/**
 * Gaussian elimination of tiny matrices as straight-line code, with every element in a variable.
 * It does only the plain cases. For a matrix that is not finite, nearly singular or of extreme
 * scale, it writes NaN as the first result and leaves the rest to the general code.
 */

import { Source, type Task } from "../../workers/task.ts";
import { type Call, stackTask } from "../engine/gufunc.ts";
import type { View } from "../engine/view.ts";
import { range } from "../layout/shape.ts";

export type Goal = "det" | "slogdet" | "inv" | "solve";

/** Past this order, or this many right-hand sides, the code is too long to be optimised soon. */
const LONGEST_SIDE = { real: 6, complex: 4 };

/** Pivots within these bounds have squares and a product that a double holds. */
const PLAIN = `total > ${2 ** -100} && total < ${2 ** 100} && least > ${2 ** -40} * total`;

/** The source text of a value: its real part, then its imaginary part if it has one. */
type Term = readonly string[];

function sizeOf(z: Term): string {
  return z.map((part) => `Math.abs(${part})`).join(" + ");
}

function times([a, b]: Term, [c, d]: Term): Term {
  return b ? [`(${a} * ${c} - ${b} * ${d})`, `(${a} * ${d} + ${b} * ${c})`] : [`${a} * ${c}`];
}

function over(z: Term, [c, d]: Term): Term {
  if (!d) return [`${z[0]} / ${c}`];
  const square = `(${c} * ${c} + ${d} * ${d})`;
  return times(z, [`(${c} / ${square})`, `(-${d} / ${square})`]);
}

/** A statement such as `target -= value`. The value may use the target. */
function update(target: Term, operator: string, value: Term): string {
  const stores = target.map((part, at) => `${part} ${operator} v${at};`);
  return `{ const ${value.map((part, at) => `v${at} = ${part}`)}; ${stores.join(" ")} }`;
}

/** Statements that make the rows triangular with partial pivoting, and multiply up `det`. */
function eliminate(rows: Term[][], det: Term): string[] {
  return rows.flatMap((top, k) => {
    const below = rows.slice(k + 1), upper = [...top.slice(k).flat(), ...det];
    const exchange = (row: Term[]) => {
      const lower = row.slice(k).flat(), negated = det.map((part) => `-${part}`);
      return update([...lower, ...upper], "=", [...top.slice(k).flat(), ...lower, ...negated]);
    };
    return [
      ...below.map((row) => `if (${sizeOf(row[k])} > ${sizeOf(top[k])}) ${exchange(row)}`),
      update(det, "=", times(det, top[k])),
      `if (${sizeOf(top[k])} < least) least = ${sizeOf(top[k])};`,
      ...below.flatMap((row) => [
        update(row[k], "=", over(row[k], top[k])),
        ...range(top.length).slice(k + 1).map((j) => update(row[j], "-=", times(row[k], top[j]))),
      ]),
    ];
  });
}

/** Statements that overwrite the last columns of triangular rows with their solutions. */
function substitute(rows: Term[][]): string[] {
  const n = rows.length;
  return range(n).reverse().flatMap((k) =>
    range(rows[k].length).slice(n).flatMap((j) => [
      update(rows[k][j], "=", over(rows[k][j], rows[k][k])),
      ...rows.slice(0, k).map((row) => update(row[j], "-=", times(row[k], rows[k][j]))),
    ])
  );
}

/** The source of a stack kernel. Its params are the core strides of the inputs. */
function kernelText(goal: Goal, n: number, columns: number, parts: number): string {
  const variable = (name: string) => range(parts).map((part) => `${name}_${part}`);
  const rows = range(n).map((i) => range(n + columns).map((j) => variable(`m${i}_${j}`)));
  const det = variable("det"), sides = rows.flatMap((row) => row.slice(n).flat());
  const initial = (i: number, j: number, part: number) => {
    if (j < n) return `a[at[0] + ${i} * down + ${j} * across + ${part}]`;
    if (goal === "inv") return +(i === j - n && part === 0);
    return `b[at[1] + ${i} * bDown + ${j - n} * bAcross + ${part}]`;
  };
  const loads = rows.flatMap((row, i) =>
    row.flatMap((z, j) => z.map((name, part) => `${name} = ${initial(i, j, part)}`))
  );
  const finish = goal !== "slogdet" ? substitute(rows) : [
    `const size = Math.hypot(${det}); logs[at[2]] = Math.log(size);`,
    ...det.map((part) => `${part} /= size;`),
  ];
  const stores = (columns > 0 ? sides : det).map((name, slot) => `out[to + ${slot}] = ${name};`);
  return `([a, ${goal === "solve" ? "b, " : ""}out, logs], params) => {
    const [down, across, bDown, bAcross] = Array.from(params, Math.trunc);
    return (at) => {
      const to = at[${goal === "solve" ? 2 : 1}];
      let ${loads}, ${det.map((name, part) => `${name} = ${1 - part}`)}, least = Infinity;
      let total = ${sizeOf(rows.flatMap((row) => row.slice(0, n).flat()))};
      ${goal === "solve" ? `if (!(${sizeOf(sides)} < Infinity)) total = NaN;` : ""}
      ${eliminate(rows, det).join("\n")}
      if (${PLAIN}) { ${[...finish, ...stores].join("\n")} } else out[to] = NaN;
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
  const { parts } = info, longest = parts === 1 ? LONGEST_SIDE.real : LONGEST_SIDE.complex;
  const isMixed = inputs.some((view) => view.info.parts !== parts);
  if (n === 0 || Math.max(n, columns) > longest || isMixed) return () => false;
  const key = `${goal} ${n} ${columns} ${inputs.map((view) => view.dtype)}`;
  if (!tasks.has(key)) {
    // With the key in its text, each dtype's copy is compiled apart and stays monomorphic.
    tasks.set(key, stackTask(new Source(`/* ${key} */ ${kernelText(goal, n, columns, parts)}`)));
  }
  const strides = inputs.flatMap((view) => view.strides.slice(-2));
  call.run(tasks.get(key)!, inputs, outputs, strides, (parts * n) ** 2 * (n + columns) / 2);
  const slots = parts * size / count;
  const isDone = (item: number) => !Number.isNaN(data[start + item * slots]);
  for (let item = 0; item < count; item++) if (!isDone(item)) return isDone;
  return true;
}
