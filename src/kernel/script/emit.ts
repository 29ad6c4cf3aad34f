/** The TypeScript emitter: one monomorphic loop for each kernel and way of accessing memory. */

import { type Data, DTYPES, isFloat, type RealDType } from "../../dtype/table.ts";
import { inOrder } from "../graph.ts";
import { Expr, type Table } from "../ir.ts";
import { type Access, argumentsOf, byOutput, type Kernel } from "../kernel.ts";
import { expandCalls } from "../math/scalar.ts";
import { condition, expression, librarySource } from "./expression.ts";

/** A compiled kernel: the typed array of each operand, and the arguments described in kernel.ts. */
export type KernelFunction = (data: readonly Data[], args: Float64Array) => void;

/** Bodies up to this many nodes are unrolled. More running states would not fit the registers. */
const SHORT_BODY = 12;
const UNROLL = { map: 8, fold: 4, scan: 1 };

/**
 * How a loop finds its elements:
 * - `short`: by 32-bit positions.
 * - `long`: a map reads each dense row through a view of its own. That costs 50 ns a row, and saves
 *   a third of the time of an element.
 * - `wide`: by positions that need more than 31 bits, which is much slower.
 */
export type Rows = "short" | "long" | "wide";

/** Source text that evaluates to a {@link KernelFunction}. */
export function emitScript(kernel: Kernel, access: readonly Access[], rows: Rows): string {
  const expanded = { ...kernel, results: expandCalls(kernel.results) };
  return new ScriptWriter(expanded, access, rows).source();
}

class ScriptWriter {
  /** Declarations of the views that the whole call needs, and that each row does. */
  readonly #views = { call: new Set<string>(), row: new Set<string>() };
  /** The tables that lookups read and the bodies of calls, each declared once. */
  readonly #shared = new Map<Table | Expr, { name: string; code: string }>();

  constructor(
    readonly kernel: Kernel,
    readonly access: readonly Access[],
    readonly rows: Rows,
  ) {}

  source(): string {
    const row = this.#row();
    const operands = this.kernel.operands.map((_, k) => {
      const [position, stride, rowStride] = [0, 1, 2].map((at) =>
        this.#whole(`args[${argumentsOf(k) + at}]`)
      );
      return `const d${k} = data[${k}], s${k} = ${stride}, r${k} = ${rowStride};
        let p${k} = ${position};`;
    });
    const advance = this.kernel.operands.map((_, k) => `p${k} = ${this.#whole(`p${k} + r${k}`)};`);
    const shared = [...this.#shared.values()].map(({ name, code }) => `const ${name} = ${code};`);
    return `((library) => {
      const { float32, float64, int32, int64, pair } = library;
      ${shared.join("\n")}
      return (data, args) => {
        const n = ${this.#whole("args[0]")};
        ${[...operands, ...this.#views.call].join("\n")}
        for (let rows = ${this.#whole("args[1]")}; rows > 0; rows--) {
          ${[...this.#views.row, row].join("\n")}
          ${advance.join(" ")}
        }
      };
    })(${librarySource()})`;
  }

  #whole(code: string): string {
    return this.rows === "wide" ? code : `(${code}) | 0`;
  }

  #row(): string {
    const { kind, results, state } = this.kernel;
    const nodes = inOrder(results);
    const copies = nodes.length <= SHORT_BODY ? UNROLL[kind] : 1;
    const lines = nodes.filter((node) => this.#isFixed(node))
      .map((node) => `const f${node.detail} = ${this.#load(node, "0")};`);
    // A fold keeps a state per copy, which hides the latency of its step.
    const states = Array.from(
      { length: copies },
      (_, copy) => results.map((_, j) => `a${copy}_${j}`),
    );
    for (const names of state ? states : []) {
      lines.push(`let ${names};`, this.#update(names, state!.initial, "0", []));
    }
    lines.push("let i = 0;");
    if (copies > 1) {
      const bodies = states.map((names, copy) => this.#element(`(i + ${copy})`, names));
      lines.push(`for (; i < n - ${copies - 1}; i += ${copies}) {`, ...bodies, "}");
      for (const names of state ? states.slice(1) : []) {
        lines.push(this.#update(states[0], state!.merge, "0", [...states[0], ...names]));
      }
    }
    lines.push(`for (; i < n; i++) ${this.#element("i", states[0])}`);
    if (kind === "fold") lines.push(this.#store("0", states[0]));
    return lines.join("\n");
  }

  /** The statement for the element at `index`. */
  #element(index: string, state: readonly string[]): string {
    const { kind, results } = this.kernel;
    if (kind === "map") {
      const stored = results.map((node) => node.op === "bitcast" ? node.args[0] : node);
      const types = stored.map((node) => node.type);
      return this.#block(stored, index, [], (names) => this.#store(index, names, types));
    }
    const step = this.#update(state, results, index, state);
    return kind === "fold" ? step : `{ ${step} ${this.#store(index, state)} }`;
  }

  #update(
    targets: readonly string[],
    roots: readonly Expr[],
    index: string,
    variables: readonly string[],
  ): string {
    const assign = (names: string[]) => targets.map((to, j) => `${to} = ${names[j]};`).join(" ");
    return this.#block(roots, index, variables, assign);
  }

  /** A block that computes `roots` and hands their names to `finish`. */
  #block(
    roots: readonly Expr[],
    index: string,
    variables: readonly string[],
    finish: (names: string[]) => string,
    prefix = "t",
  ): string {
    const names = new Map<Expr, string>();
    const lines = inOrder(roots).map((node, at) => {
      const name = prefix + at, [first] = node.args, args = node.args.map((arg) => names.get(arg)!);
      names.set(node, name);
      if (node.op === "select" || node.op === "rare") args[0] = condition(first, names);
      if (node.op === "rare") {
        const [, slow] = (node.detail as Expr).args;
        const branch = this.#block([slow], index, args, ([to]) => `${name} = ${to};`, `${name}_`);
        return `let ${name} = ${args[1]}; if (${args[0]}) ${branch}`;
      }
      if (roots.includes(node) && this.#isToss(node)) {
        // Storing both values and loading one is five times as fast as a mispredicted branch.
        const test = names.get(first);
        return `pair[0] = ${args[2]}; pair[1] = ${args[1]}; const ${name} = pair[${test}];`;
      }
      const code = node.op === "variable"
        ? variables[node.detail as number]
        : node.op === "load"
        ? (this.#isFixed(node) ? `f${node.detail}` : this.#load(node, index))
        : node.op === "bitcast" && first.op === "load"
        ? this.#load(first, index, node.type)
        : node.op === "lookup"
        ? `${this.#nameOf(node.detail as Table)}[${args}]`
        : node.detail instanceof Expr
        ? `${this.#nameOf(node.detail)}(${args})`
        : expression(node, args);
      return `const ${name} = ${code};`;
    });
    return `{ ${lines.join("\n")}\n${finish(roots.map((root) => names.get(root)!))} }`;
  }

  /** Whether `node` chooses between floats by a mask, which may well be random. */
  #isToss({ op, type, args: [mask] }: Expr): boolean {
    return op === "select" && isFloat(type) && mask.op === "load";
  }

  #nameOf(thing: Table | Expr): string {
    if (!this.#shared.has(thing)) {
      const code = thing instanceof Expr
        ? `(x, y) => ${this.#block([thing], "0", ["x", "y"], ([result]) => `return ${result};`)}`
        : `new Float64Array([${thing}])`;
      this.#shared.set(thing, { name: `shared${this.#shared.size}`, code });
    }
    return this.#shared.get(thing)!.name;
  }

  #isFixed(node: Expr): boolean {
    return node.op === "load" && this.access[(node.detail as number) >> 1] === "fixed";
  }

  #load(node: Expr, index: string, type = node.type): string {
    const operand = (node.detail as number) >> 1;
    if (this.access[operand] === "counter") return `p${operand} + ${index} * s${operand}`;
    const slot = this.#slot(operand, (node.detail as number) % 2, index, type);
    return type === "bool" ? `+(${slot} !== 0)` : slot;
  }

  #store(index: string, names: readonly string[], types?: readonly RealDType[]): string {
    let at = 0;
    return byOutput(this.kernel, names).flatMap(([operand, parts]) =>
      parts.map((name, part) => `${this.#slot(operand, part, index, types?.[at++])} = ${name};`)
    ).join(" ");
  }

  /**
   * One slot of an operand, seen as `type`. Bits go through an integer view, because an engine may
   * change the sign and payload of a NaN that passes through a JavaScript number.
   */
  #slot(operand: number, part: number, index: string, type?: RealDType): string {
    const { parts, part: stored } = DTYPES[this.kernel.operands[operand]];
    let array = `d${operand}`;
    if (type && type !== stored) {
      const view = `new ${
        DTYPES[type].Data.name
      }(${array}.buffer, ${array}.byteOffset, ${array}.length)`;
      array = `b${operand}`;
      this.#views.call.add(`const ${array} = ${view};`);
    }
    const isDense = this.access[operand] === "dense", start = `p${operand}`;
    const step = isDense
      ? (parts === 1 ? index : `2 * ${index}`)
      : (this.rows === "wide" ? `${index} * s${operand}` : `Math.imul(${index}, s${operand})`);
    const offset = part ? `${step} + 1` : step;
    const hasView = isDense && this.rows === "long" && this.kernel.kind === "map";
    if (!hasView) return `${array}[${this.#whole(`${start} + ${offset}`)}]`;
    this.#views.row.add(`const ${array}Row = ${array}.subarray(${start});`);
    return `${array}Row[${this.#whole(offset)}]`;
  }
}
