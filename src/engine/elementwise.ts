/** Applies a row of the operation table to views and weak scalars. */

import { formatShape } from "../args/describe.ts";
import type { Scalar } from "../dtype/scalar.ts";
import type { DType } from "../dtype/table.ts";
import { convert, type Expr, load, type Value } from "../kernel/ir.ts";
import { mapKernel } from "../kernel/kernel.ts";
import {
  applyOperation,
  type OperandType,
  type Operation,
  signature,
} from "../kernel/ops/operation.ts";
import { REDUCERS } from "../kernel/ops/reducers.ts";
import { range, sameShape, type Shape } from "../layout/shape.ts";
import { commonShape, mapInto, mapNew, resultOf } from "./map.ts";
import { Program } from "./program.ts";
import { Reduction } from "./reduce.ts";
import { scalarView, View } from "./view.ts";

/** Elements that are an error, looked for before anything is written. */
export class Refusal {
  readonly reduction: Reduction;

  constructor(
    inputs: readonly DType[],
    when: (...elements: Value[]) => Expr,
    readonly why: string,
  ) {
    this.reduction = new Reduction(inputs, (...elements) => [when(...elements)], REDUCERS.any);
  }

  check(fn: string, inputs: readonly View[], shape: Shape): void {
    const [found] = this.reduction.run(fn, inputs, shape, range(shape.length));
    if (found.item()) throw new RangeError(`${fn}: ${this.why}`);
  }
}

/** Refuses an `out` that cannot take a result of this dtype and shape. */
export function checkOut(fn: string, out: View, dtype: DType, shape: Shape): void {
  if (out.dtype !== dtype) {
    throw new TypeError(`${fn}: got an out of dtype ${out.dtype}; needs the result's, ${dtype}`);
  }
  if (!sameShape(out.shape, shape)) {
    throw new RangeError(
      `${fn}: got an out of shape ${formatShape(out.shape)}; needs the result's, ${
        formatShape(shape)
      }`,
    );
  }
  checkWritable(fn, out);
}

export function checkWritable(fn: string, view: View): void {
  if (!view.isWritable) {
    throw new TypeError(`${fn}: got a read-only array to write to; needs a copy of it`);
  }
}

interface Plan {
  readonly program: Program;
  readonly refusal: Refusal | null;
}

const plans = new Map<Operation, Map<number, Plan>>();

function makePlan(fn: string, operation: Operation, dtypes: DType[]): Plan {
  const taken = signature(fn, operation, dtypes), { refuses } = operation;
  const formula = (...elements: Value[]) => [applyOperation(operation, taken, elements)];
  const when = (...elements: Value[]) =>
    refuses!.when(...elements.map((element, at) => convert(element, taken[at])))!;
  return {
    program: new Program(mapKernel(dtypes, formula)),
    refusal: refuses && when(...dtypes.map(load)) ? new Refusal(dtypes, when, refuses.why) : null,
  };
}

function planFor(fn: string, operation: Operation, inputs: readonly View[]): Plan {
  let key = 0;
  for (let at = 0; at < inputs.length; at++) key = 16 * key + inputs[at].info.code;
  let known = plans.get(operation);
  if (!known) plans.set(operation, known = new Map());
  let plan = known.get(key);
  if (!plan) known.set(key, plan = makePlan(fn, operation, inputs.map((view) => view.dtype)));
  return plan;
}

function areViews(operands: readonly (View | Scalar)[]): operands is readonly View[] {
  for (let at = 0; at < operands.length; at++) if (!(operands[at] instanceof View)) return false;
  return true;
}

/** Turns each weak scalar into a 0-d view of the dtype in which `operation` takes it. */
function toViews(fn: string, operation: Operation, operands: readonly (View | Scalar)[]): View[] {
  const types = operands.map((operand): OperandType =>
    operand instanceof View ? operand.dtype : operand
  );
  const taken = signature(fn, operation, types);
  return operands.map((operand, at) =>
    operand instanceof View ? operand : scalarView(fn, types[at] as Scalar, taken[at])
  );
}

/** The result of `operation`, in `out` or a new view. */
export function elementwise(
  fn: string,
  operation: Operation,
  operands: readonly (View | Scalar)[],
  out?: View,
): View {
  const inputs = areViews(operands) ? operands : toViews(fn, operation, operands);
  const { shortcut } = operation;
  if (shortcut && operands[1] === shortcut.scalar && inputs[0].dtype === inputs[1].dtype) {
    return elementwise(fn, shortcut.operation, [inputs[0]], out);
  }
  const { program, refusal } = planFor(fn, operation, inputs);
  const shape = commonShape(fn, inputs);
  if (out) checkOut(fn, out, resultOf(program), shape);
  refusal?.check(fn, inputs, shape);
  return out ? mapInto(fn, program, inputs, out) : mapNew(fn, program, inputs, shape);
}
