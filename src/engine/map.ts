/** Elementwise work: one result per element of broadcast inputs. */

import type { DType } from "../dtype/table.ts";
import { convert, type Value } from "../kernel/ir.ts";
import { mapKernel } from "../kernel/kernel.ts";
import { crossingLoop, planLoops } from "../layout/nest.ts";
import { broadcastShapes, sameShape, type Shape } from "../layout/shape.ts";
import { broadcastStrides, denseStrides, reshapeStrides } from "../layout/strides.ts";
import { launch, launchFlat, type Nest } from "./launch.ts";
import { isRecycling } from "./memory/storage.ts";
import { Program } from "./program.ts";
import { blank, coincide, mayOverlap, type View } from "./view.ts";

/** The tile for a transposed operand: 256 of its cache lines stay in L1 while 32 rows use them. */
const CROSSING_TILE = [256, 32] as const;
/** An inner loop shorter than this trades places with a longer one around it. */
export const SHORT_LOOP = 8;
const TRADED_TILE = [1024, SHORT_LOOP] as const;

/**
 * Results from these sizes are taken to be outside the cache: any that would not fit in it, and new
 * ones, whose memory was last used a collection ago. Storing past the cache saves a third there.
 */
const LEAST_UNCACHED_BYTES = 24 << 20;
const LEAST_UNCACHED_NEW_BYTES = 512 << 10;

function cannotRestart(): never {
  throw new Error("a worker thread died while it overwrote an input; `out` is only partly written");
}

/** The shape that the views broadcast to. */
export function commonShape(fn: string, views: readonly View[]): Shape {
  const first = views[0]?.shape ?? [];
  for (let at = 1; at < views.length; at++) {
    const { shape } = views[at];
    if (shape.length === 0 || sameShape(shape, first)) continue;
    return broadcastShapes(fn, views.map((view) => view.shape));
  }
  return first;
}

/** Runs a one-output map into `out`, to whose shape the inputs broadcast. They may overlap it. */
export function mapInto(fn: string, program: Program, inputs: readonly View[], out: View): View {
  let isInPlace = false;
  const operands = inputs.map((input) => {
    if (!coincide(input, out)) return mayOverlap(input, out) ? copyOf(fn, input) : input;
    isInPlace = true;
    return input;
  });
  const isUncached = !isInPlace && out.size * out.info.bytes >= LEAST_UNCACHED_BYTES;
  return run(program, operands, out, {
    isUncached,
    restart: isInPlace ? cannotRestart : undefined,
  });
}

/** Runs a one-output map into a new dense view of `shape`. */
export function mapNew(fn: string, program: Program, inputs: readonly View[], shape: Shape): View {
  const out = blank(fn, resultOf(program), shape);
  const least = isRecycling() ? LEAST_UNCACHED_BYTES : LEAST_UNCACHED_NEW_BYTES;
  return run(program, inputs, out, { isUncached: out.size * out.info.bytes >= least });
}

/** The dtype of a one-output program's result. */
export function resultOf({ kernel }: Program): DType {
  return kernel.operands[kernel.inputs];
}

function run(program: Program, inputs: readonly View[], out: View, how: Omit<Nest, "loops">): View {
  if (out.size === 0 || launchFlat(program, inputs, out)) return out;
  const operands = [...inputs, out];
  const strides = operands.map((view) => broadcastStrides(view, out.shape));
  const loops = planLoops(out.shape, strides, operands.length - 1);
  let tile: readonly [number, number] | undefined;
  if (loops.length > 1 && loops[0].length < SHORT_LOOP && loops[1].length >= SHORT_LOOP) {
    [loops[0], loops[1]] = [loops[1], loops[0]];
    tile = TRADED_TILE;
  } else if (loops.length > 1) {
    const crossing = crossingLoop(loops);
    if (crossing > 0) {
      loops.splice(1, 0, ...loops.splice(crossing, 1));
      tile = CROSSING_TILE;
    }
  }
  launch(program, operands, { loops, tile, isUncached: how.isUncached, restart: how.restart });
  return out;
}

/** An elementwise function of views, compiled at first use for each set of input dtypes. */
export class Mapping<Elements extends Value[] = Value[]> {
  readonly #programs = new Map<string, Program>();

  constructor(readonly formula: (...elements: Elements) => Value) {}

  /** The result as a new view; of `dtype` if that is given. */
  apply(fn: string, inputs: readonly View[], dtype?: DType): View {
    return mapNew(fn, this.#program(inputs, dtype), inputs, commonShape(fn, inputs));
  }

  /** Converts the result to the dtype of `out`, and stores it there. */
  into(fn: string, inputs: readonly View[], out: View): View {
    return mapInto(fn, this.#program(inputs, out.dtype), inputs, out);
  }

  #program(inputs: readonly View[], dtype: DType | undefined): Program {
    let key = dtype ?? "";
    for (const view of inputs) key += view.dtype;
    let program = this.#programs.get(key);
    if (!program) {
      program = new Program(mapKernel(inputs.map((view) => view.dtype), (...elements) => {
        const value = this.formula(...elements as Elements);
        return [dtype ? convert(value, dtype) : value];
      }));
      this.#programs.set(key, program);
    }
    return program;
  }
}

export const IDENTITY = new Mapping((element: Value) => element);

/** Stores `source`, broadcast and converted, in `target`. */
export function assign(fn: string, target: View, source: View): View {
  return IDENTITY.into(fn, [source], target);
}

/** A new dense view of the same elements, converted to `dtype`. */
export function copyOf(fn: string, view: View, dtype: DType = view.dtype): View {
  return IDENTITY.apply(fn, [view], dtype);
}

/** `view` itself if it is dense and of `dtype`, otherwise such a copy. */
export function denseOf(fn: string, view: View, dtype: DType = view.dtype): View {
  return view.isDense && view.dtype === dtype ? view : copyOf(fn, view, dtype);
}

/** The elements in another shape of the same size, or `null` if that needs a copy. */
export function reshapeInPlace(view: View, shape: Shape): View | null {
  const { parts } = view.info;
  const strides = view.isDense ? denseStrides(shape, parts) : reshapeStrides(view, shape, parts);
  return strides && view.with(shape, strides);
}

/** The elements in another shape of the same size: the same memory where strides allow. */
export function reshaped(fn: string, view: View, shape: Shape): View {
  return reshapeInPlace(view, shape) ?? reshapeInPlace(copyOf(fn, view), shape)!;
}
