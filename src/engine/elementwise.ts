/** Applies a row of the operation table to views and weak scalars. */

import { formatShape } from "../args/describe.ts";
import type { Scalar } from "../dtype/scalar.ts";
import { type DType, DTYPES } from "../dtype/table.ts";
import { convert, type Expr, load, type Value } from "../kernel/ir.ts";
import { mapKernel } from "../kernel/kernel.ts";
import {
  applyOperation,
  type OperandType,
  type Operation,
  signature,
} from "../kernel/ops/operation.ts";
import { REDUCERS } from "../kernel/ops/reducers.ts";
import { broadcastShapes, range, sameShape, type Shape } from "../layout/shape.ts";
import { mapInto, mapNew, resultOf } from "./map.ts";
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

/** The plan for inputs of these dtypes, taken in the dtypes of `taken`. */
function planFor(operation: Operation, inputs: readonly View[], taken: readonly DType[]): Plan {
  let key = DTYPES[taken[taken.length - 1]].code;
  for (let at = 0; at < inputs.length; at++) key = 16 * key + inputs[at].info.code;
  if (!plans.has(operation)) plans.set(operation, new Map());
  const known = plans.get(operation)!;
  let plan = known.get(key);
  if (!plan) {
    const dtypes = inputs.map((view) => view.dtype), { refuses } = operation;
    const when = (...elements: Value[]) =>
      refuses!.when(...elements.map((element, at) => convert(element, taken[at])))!;
    plan = {
      program: new Program(
        mapKernel(dtypes, (...elements) => [applyOperation(operation, taken, elements)]),
      ),
      refusal: refuses && when(...dtypes.map(load)) ? new Refusal(dtypes, when, refuses.why) : null,
    };
    known.set(key, plan);
  }
  return plan;
}

/** The result of `operation`, in `out` or a new view. */
export function elementwise(
  fn: string,
  operation: Operation,
  operands: readonly (View | Scalar)[],
  out?: View,
): View {
  const types = operands.map((operand): OperandType =>
    operand instanceof View ? operand.dtype : operand
  );
  const taken = signature(fn, operation, types);
  let inputs = operands.map((operand, at) =>
    operand instanceof View ? operand : scalarView(fn, types[at] as Scalar, taken[at])
  );
  if (operation.shortcut !== undefined && operands[1] === operation.shortcut.scalar) {
    operation = operation.shortcut.operation;
    inputs = [inputs[0]];
  }
  const { program, refusal } = planFor(operation, inputs, taken);
  const shape = broadcastShapes(fn, inputs.map((view) => view.shape));
  if (out) checkOut(fn, out, resultOf(program), shape);
  refusal?.check(fn, inputs, shape);
  return out ? mapInto(fn, program, inputs, out) : mapNew(fn, program, inputs, shape);
}
