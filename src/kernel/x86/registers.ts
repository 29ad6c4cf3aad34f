/** Register allocation for straight-line code. What is needed last is evicted first (Belady). */

import type { Address, Operand } from "./assembler.ts";
import type { Machine } from "./machine.ts";

/** A vector value, before it has a register. */
export interface Virtual {
  /** Memory that already holds it. */
  readonly home?: Address;
  /** A register that holds it throughout, outside the allocator's share. */
  readonly pinned?: number;
}

/** An instruction, or a few, over virtual values. */
export interface Step {
  readonly inputs: readonly Virtual[];
  /** Left out for a store. */
  readonly output?: Virtual;
  /** The inputs that may stay in memory. */
  readonly folds?: readonly number[];
  /** Spare registers to provide. If set, even to 0, the output shares a register with no input. */
  readonly spares?: number;
  emit(output: number, inputs: Operand[], spares: number[]): void;
}

/** Drops steps whose results nothing reads. */
export function withoutDead(steps: readonly Step[]): Step[] {
  const needed = new Set<Virtual>();
  return steps.toReversed().filter(({ inputs, output }) => {
    if (output && !needed.has(output)) return false;
    for (const input of inputs) needed.add(input);
    return true;
  }).reverse();
}

/** Emits `steps`, using the vector registers below `count`. */
export function emitSteps(
  machine: Machine,
  steps: readonly Step[],
  count = machine.registers,
): void {
  /** The steps yet to read each value, the soonest last. */
  const readers = new Map<Virtual, number[]>();
  for (let at = steps.length - 1; at >= 0; at--) {
    for (const input of steps[at].inputs) {
      if (!readers.has(input)) readers.set(input, []);
      readers.get(input)!.push(at);
    }
  }
  const nextRead = (value: Virtual) => readers.get(value)?.at(-1) ?? Infinity;
  const held = new Array<Virtual | undefined>(count).fill(undefined);
  const spilled = new Map<Virtual, Address>();
  const freeSlots: Address[] = [];
  const homeOf = (value: Virtual) => value.home ?? spilled.get(value);

  const claim = (busy: number[]): number => {
    let best = -1, bestScore = -1;
    for (let register = 0; register < count && bestScore < Infinity; register++) {
      if (busy.includes(register)) continue;
      const value = held[register];
      // A value with a home needs no store, so it goes before any other.
      const score = value ? nextRead(value) + (homeOf(value) ? steps.length : 0) : Infinity;
      if (score > bestScore) [best, bestScore] = [register, score];
    }
    const evicted = held[best];
    if (evicted && !homeOf(evicted)) {
      spilled.set(evicted, freeSlots.pop() ?? machine.slot());
      machine.asm.op("vmovups.store", spilled.get(evicted)!, best);
    }
    held[best] = undefined;
    busy.push(best);
    return best;
  };

  for (const { inputs, output, folds, spares, emit } of steps) {
    const busy = inputs.map((value) => held.indexOf(value));
    const operands = inputs.map((value, at): Operand => {
      if (value.pinned !== undefined) return value.pinned;
      if (held.includes(value)) return held.indexOf(value);
      if (folds?.includes(at)) return homeOf(value)!;
      const register = claim(busy);
      machine.asm.op("vmovups", register, homeOf(value)!);
      held[register] = value;
      return register;
    });
    for (const value of inputs) readers.get(value)!.pop();
    const ending = inputs.filter((value) => nextRead(value) === Infinity);
    const reusable = spares === undefined
      ? ending.find((value) => held.includes(value))
      : undefined;
    const target = !output ? -1 : reusable ? held.indexOf(reusable) : claim(busy);
    emit(target, operands, Array.from({ length: spares ?? 0 }, () => claim(busy)));
    for (const value of ending) {
      if (held.includes(value)) held[held.indexOf(value)] = undefined;
      if (spilled.has(value)) freeSlots.push(spilled.get(value)!);
      spilled.delete(value);
    }
    if (output) held[target] = output;
  }
}
