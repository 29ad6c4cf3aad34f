/**
 * Reductions. One pass reduces blocks of one loop to partial results, and the partial results are
 * reduced the same way until one is left. Blocks depend on the shape and layout alone, never on the
 * threads, and they keep the rounding error of a sum logarithmic along every axis.
 */

import type { DType } from "../dtype/table.ts";
import { dtypeOf, load, type Value } from "../kernel/ir.ts";
import { type Formula, mapKernel, type Reducer, runningKernel } from "../kernel/kernel.ts";
import { type Loop, planLoops, unitLoop } from "../layout/nest.ts";
import { range, type Shape } from "../layout/shape.ts";
import { broadcastStrides } from "../layout/strides.ts";
import { vectorMemory } from "./backend.ts";
import { launch } from "./launch.ts";
import { mapInto, mapNew, SHORT_LOOP } from "./map.ts";
import { Program } from "./program.ts";
import { blank, type View } from "./view.ts";

/** Elements folded at once. Each of the running states then takes about 256 steps. */
const FOLD_BLOCK = { vector: 4096, script: 1024 };
/** Below this many elements the block length does not matter, so FFI is left unopened. */
const ONE_BLOCK = FOLD_BLOCK.script;
/** Rows accumulated at once, and how much of each, so that the running row stays in L1. */
const ACCUMULATE_TILE = [1024, 128] as const;

/** A reducer over a formula of inputs with known dtypes. */
export class Reduction {
  /** The dtype of each value of the state. */
  readonly state: readonly DType[];
  readonly #programs = new Map<string, Program>();
  #ofPartials: Reduction | undefined;

  constructor(
    readonly inputs: readonly DType[],
    readonly formula: Formula,
    readonly reducer: Reducer,
  ) {
    this.state = formula(...inputs.map(load)).map(dtypeOf);
  }

  /**
   * The final state for each index of the axes that are kept, in views that have only those axes.
   * The inputs broadcast to `shape`.
   */
  run(fn: string, inputs: readonly View[], shape: Shape, axes: readonly number[]): View[] {
    const kept = range(shape.length).filter((axis) => !axes.includes(axis));
    const keptShape = kept.map((axis) => shape[axis]);
    if (shape.includes(0)) {
      return this.state.map((_, at) => mapNew(fn, this.#initial(at), [], keptShape));
    }
    const strides = inputs.map((view) => broadcastStrides(view, shape));
    const leader = inputs.reduce((best, view, at) => view.size > inputs[best].size ? at : best, 0);

    // Results lie in the leader's memory order. A reduced axis has stride 0 among them.
    const place = shape.map(() => 0), pace = (axis: number) => Math.abs(strides[leader][axis]);
    let results = 1;
    for (const axis of kept.toReversed().sort((a, b) => pace(a) - pace(b))) {
      place[axis] = results;
      results *= shape[axis];
    }
    const loops = planLoops(shape, [...strides, place], leader);
    let states = this.#pass(fn, inputs, loops, results);
    if (states[0].shape[0] > 1) {
      this.#ofPartials ??= new Reduction(this.state, (...state) => state, {
        initial: this.reducer.initial,
        merge: this.reducer.merge,
      });
      states = this.#ofPartials.run(fn, states, states[0].shape, [0]);
    }
    return states.map((view) =>
      view.with(keptShape, kept.map((axis) => place[axis] * view.info.parts))
    );
  }

  /** Frees the machine code. */
  release(): void {
    for (const program of this.#programs.values()) program.release();
    this.#ofPartials?.release();
  }

  /** Reduces blocks of one loop. Gives views of shape `[partials, results]`. */
  #pass(fn: string, inputs: readonly View[], loops: Loop[], results: number): View[] {
    const last = inputs.length;
    const isReduced = (loop: Loop) => loop.strides[last] === 0;
    const inner = loops.find((loop) => loop.length >= SHORT_LOOP) ?? loops[0] ?? unitLoop(last + 1);
    const isFold = isReduced(inner);
    const target = isFold ? inner : loops.filter(isReduced)
      .reduce((longest, loop) => loop.length > longest.length ? loop : longest, unitLoop(last + 1));
    const others = loops.filter((loop) => loop !== inner && loop !== target);

    const isVector = target.length > ONE_BLOCK && vectorMemory() !== null;
    const block = isFold ? FOLD_BLOCK[isVector ? "vector" : "script"] : ACCUMULATE_TILE[1];
    let partials = Math.ceil(target.length / block);
    for (const loop of others.filter(isReduced)) {
      loop.strides[last] = partials * results;
      partials *= loop.length;
    }
    const states = this.state.map((dtype) => blank(fn, dtype, [partials, results]));

    // An accumulating map reads the states as inputs too.
    const written = isFold ? states : [...states, ...states];
    const extend = (strides: number[]) => [
      ...strides.slice(0, last),
      ...written.map((view) => strides[last] * view.info.parts),
    ];
    const restart = isFold
      ? undefined
      : () => states.forEach((view, at) => mapInto(fn, this.#initial(at), [], view));
    restart?.();
    launch(isFold ? this.#fold() : this.#accumulate(), [...inputs, ...written], {
      loops: (isFold ? [inner, ...others] : [inner, target, ...others])
        .map(({ length, strides }) => ({ length, strides: extend(strides) })),
      tile: isFold ? [block] : ACCUMULATE_TILE,
      blocks: { level: isFold ? 0 : 1, steps: extend([...inputs.map(() => 0), results]) },
      restart,
    });
    return states;
  }

  #program(name: string, make: () => Program): Program {
    if (!this.#programs.has(name)) this.#programs.set(name, make());
    return this.#programs.get(name)!;
  }

  #initial(at: number): Program {
    const value = () => [this.reducer.initial(this.state.map(load))[at]];
    return this.#program(`initial ${at}`, () => new Program(mapKernel([], value)));
  }

  #fold(): Program {
    const { inputs, formula, reducer } = this;
    return this.#program(
      "fold",
      () => new Program(runningKernel("fold", inputs, formula, reducer)),
    );
  }

  #accumulate(): Program {
    const { inputs, formula, reducer, state } = this;
    const step = (...values: Value[]) =>
      (reducer.step ?? reducer.merge)(
        values.slice(inputs.length),
        formula(...values.slice(0, inputs.length)),
      );
    return this.#program("accumulate", () => new Program(mapKernel([...inputs, ...state], step)));
  }
}

/** A reduction of views, compiled at first use for each set of input dtypes. */
export class Reducing<Elements extends Value[] = Value[]> {
  readonly #reductions = new Map<string, Reduction>();

  constructor(readonly reducer: Reducer, readonly formula: (...elements: Elements) => Value[]) {}

  /** As {@link Reduction.run}. */
  run(fn: string, inputs: readonly View[], shape: Shape, axes: readonly number[]): View[] {
    const dtypes = inputs.map((view) => view.dtype), key = dtypes.join();
    if (!this.#reductions.has(key)) {
      this.#reductions.set(key, new Reduction(dtypes, this.formula as Formula, this.reducer));
    }
    return this.#reductions.get(key)!.run(fn, inputs, shape, axes);
  }
}
