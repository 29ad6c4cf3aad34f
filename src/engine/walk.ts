/** The loops around a kernel. They travel to workers as source text. */

import type { Buffer, TaskFunction } from "../../workers/task.ts";

type Kernel = (data: readonly Buffer[], args: Float64Array, entry: number) => void;

/**
 * Runs a kernel on numbered tiles. The params are
 *
 *     [entry, operands, levels, length, rows, tile length, tile rows,
 *      …the kernel's three arguments for each operand,
 *      …for each level: its count, then each operand's step]
 *
 * Level 0 counts tiles along the inner loop, level 1 along the rows; the rest are outer loops.
 */
export function tileWalker(kernel: Kernel): TaskFunction {
  const args = new Float64Array(new ArrayBuffer(4096));
  return (data, params, begin, end) => {
    const operands = params[1], levels = params[2], first = 7 + 3 * operands;
    for (let tile = begin; tile < end; tile++) {
      for (let at = 0; at < 3 * operands; at++) args[2 + at] = params[7 + at];
      for (let level = 0, rest = tile; level < levels; level++) {
        const at = first + level * (operands + 1);
        const outer = Math.floor(rest / params[at]), index = rest - outer * params[at];
        rest = outer;
        for (let k = 0; k < operands; k++) args[2 + 3 * k] += index * params[at + 1 + k];
        if (level > 1) continue;
        args[level] = Math.min(params[5 + level], params[3 + level] - index * params[5 + level]);
      }
      kernel(data, args, params[0]);
    }
  };
}

/** Runs a kernel on a range of elements of whole buffers. The params are the operands' strides. */
export function sliceRunner(kernel: Kernel): TaskFunction {
  const args = new Float64Array(512);
  return (data, params, begin, end) => {
    args[0] = end - begin;
    args[1] = 1;
    for (let k = 0; k < data.length; k++) {
      args[2 + 3 * k] = begin * params[k];
      args[3 + 3 * k] = params[k];
    }
    kernel(data, args, 0);
  };
}
