/** Loop planning: from a shape and its operands' strides to the fewest, best ordered loops. */

import type { Shape } from "./shape.ts";
import type { Strides } from "./strides.ts";

/** One loop of a nest. */
export interface Loop {
  length: number;
  /** The step of each operand. */
  strides: number[];
}

/** A loop that runs once. */
export function unitLoop(operands: number): Loop {
  return { length: 1, strides: new Array(operands).fill(0) };
}

/**
 * The loops over a non-empty `shape`, innermost first. They follow the memory order of the operand
 * `leader`, and neighbours that every operand crosses evenly become one.
 */
export function planLoops(shape: Shape, strides: readonly Strides[], leader: number): Loop[] {
  const axes: Loop[] = [];
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    if (shape[axis] === 1) continue;
    const loop = { length: shape[axis], strides: strides.map((operand) => operand[axis]) };
    let at = axes.length;
    while (at > 0 && pace(axes[at - 1], leader) > pace(loop, leader)) at--;
    if (at === axes.length) axes.push(loop);
    else axes.splice(at, 0, loop);
  }
  const loops: Loop[] = [];
  for (const loop of axes) {
    const inner = loops.at(-1);
    if (inner?.strides.every((step, k) => step * inner.length === loop.strides[k])) {
      inner.length *= loop.length;
    } else loops.push(loop);
  }
  return loops;
}

/** How far a loop moves an operand. A loop that stands still is the worst inner loop. */
function pace(loop: Loop, operand: number): number {
  return Math.abs(loop.strides[operand]) || Infinity;
}

/**
 * The outer loop along which some operand lies closer together than along the innermost, as in a
 * transpose, or -1. Tiling those two loops uses each cache line whole.
 */
export function crossingLoop(loops: readonly Loop[]): number {
  for (let operand = 0; operand < loops[0].strides.length; operand++) {
    if (loops[0].strides[operand] === 0) continue;
    let closest = 0;
    for (let at = 1; at < loops.length; at++) {
      if (pace(loops[at], operand) < pace(loops[closest], operand)) closest = at;
    }
    if (closest > 0) return closest;
  }
  return -1;
}
