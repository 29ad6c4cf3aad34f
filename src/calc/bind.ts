/** Joins a parsed term to the values of one call, giving every operation its dtypes. */

import { defaultDType, type Scalar } from "../dtype/scalar.ts";
import { type DType, integerRange, isInteger } from "../dtype/table.ts";
import { elementwise } from "../engine/elementwise.ts";
import { scalarView, View } from "../engine/view.ts";
import { dtypeOf, load } from "../kernel/ir.ts";
import {
  applyOperation,
  type OperandType,
  type Operation,
  signature,
} from "../kernel/ops/operation.ts";
import { type OperationName, OPERATIONS } from "../kernel/ops/table.ts";
import type { Term } from "./parse.ts";

/** One value of the fused loop. `from` are earlier steps. */
export type Step =
  & { readonly dtype: DType }
  & (
    | { readonly kind: "input"; readonly index: number }
    | { readonly kind: "constant"; readonly value: Scalar }
    | {
      readonly kind: "apply";
      readonly operation: Operation;
      readonly taken: readonly DType[];
      readonly from: readonly number[];
    }
  );

/** A scalar that has yet to meet an array. One that the template spells out is fixed. */
interface Weak {
  readonly value: Scalar;
  readonly isFixed: boolean;
}

/** A step's number, or a weak scalar. */
type Bound = number | Weak;

const resultDTypes = new Map<string, DType>();

function resultDType(key: string, operation: Operation, taken: DType[], given: DType[]): DType {
  if (!resultDTypes.has(key)) {
    resultDTypes.set(key, dtypeOf(applyOperation(operation, taken, given.map(load))));
  }
  return resultDTypes.get(key)!;
}

/** The steps of a term, with its result last. Equal keys mean equal steps. */
export class Binding {
  readonly inputs: View[] = [];
  readonly steps: Step[] = [];
  key = "";
  readonly #bound = new Map<Term | View, Bound>();

  constructor(term: Term, readonly operands: readonly (View | Scalar)[]) {
    const result = this.#bind(term);
    if (typeof result !== "number") {
      this.#input(scalarView("calc", result.value, defaultDType(result.value)));
    }
  }

  #add(step: Step, key: string): number {
    this.key += `${key};`;
    return this.steps.push(step) - 1;
  }

  /** An array that appears twice is one input, so that equal subexpressions can be shared. */
  #input(view: View): number {
    if (!this.#bound.has(view)) {
      const { dtype } = view, index = this.inputs.push(view) - 1;
      this.#bound.set(view, this.#add({ kind: "input", dtype, index }, dtype));
    }
    return this.#bound.get(view) as number;
  }

  #bind(term: Term): Bound {
    if (term.kind === "literal") return { value: term.value!, isFixed: true };
    if (term.kind === "operand") {
      const value = this.operands[term.index];
      return value instanceof View ? this.#input(value) : { value, isFixed: false };
    }
    // A chain of comparisons holds its middle terms twice.
    if (!this.#bound.has(term)) this.#bound.set(term, this.#apply(term.kind, term.name, term.args));
    return this.#bound.get(term)!;
  }

  #typeOf(arg: Bound): OperandType {
    return typeof arg === "number" ? this.steps[arg].dtype : arg.value;
  }

  #apply(kind: Term["kind"], name: OperationName, terms: readonly Term[]): Bound {
    const fn = `calc: ${name}`, args = terms.map((term) => this.#bind(term));
    if (name === "clip") this.#fillBounds(args);
    let operation = OPERATIONS[name];
    const types = args.map((arg) => this.#typeOf(arg));
    if (args.every((arg) => typeof arg !== "number")) {
      // As in Python, operators on scalars give a scalar, and functions give a 0-d array.
      const result = elementwise(fn, operation, types as Scalar[]);
      if (kind === "function") return this.#input(result);
      return { value: result.item(), isFixed: args.every((arg) => arg.isFixed) };
    }
    const taken = signature(fn, operation, types), { shortcut } = operation;
    const isShort = shortcut !== undefined && types[1] === shortcut.scalar;
    if (isShort) operation = shortcut.operation;
    const from = (isShort ? args.slice(0, 1) : args).map((arg, at) => {
      if (typeof arg === "number") return arg;
      const view = scalarView(fn, types[at] as Scalar, taken[at]), value = view.item();
      if (!arg.isFixed) return this.#input(view);
      const text = Object.is(types[at], -0) ? "-0" : types[at];
      return this.#add({ kind: "constant", dtype: view.dtype, value }, `${view.dtype} ${text}`);
    });
    const given = from.map((step) => this.steps[step].dtype), call = `${name} ${taken} ${given}`;
    const dtype = resultDType(call, operation, taken, given);
    return this.#add({ kind: "apply", dtype, operation, taken, from }, `${call} ${from}`);
  }

  #fillBounds(args: Bound[]): void {
    const type = this.#typeOf(args[0]), dtype = typeof type === "bigint" ? "int64" : type;
    const ends = typeof dtype === "string" && isInteger(dtype)
      ? integerRange(dtype)
      : [-Infinity, Infinity];
    ends.forEach((value, at) => {
      if (this.#typeOf(args[at + 1]) === null) args[at + 1] = { value, isFixed: true };
    });
  }
}
