/** The ways of reducing many values to one. */

import { integerRange, isInteger } from "../../dtype/table.ts";
import { constant, dtypeOf, type Expr, fromParts, select, type Value } from "../ir.ts";
import type { Reducer } from "../kernel.ts";
import { maximum, minimum, plus, times } from "./arithmetic.ts";

/** A reducer whose state is one value. */
function simple<V extends Value>(initial: (item: V) => Value, join: (a: V, b: V) => V): Reducer {
  return { initial: ([item]) => [initial(item as V)], merge: ([a], [b]) => [join(a as V, b as V)] };
}

/** A constant like `item` with these parts. */
function filled(item: Value, ...parts: number[]): Value {
  return fromParts(dtypeOf(item), (type, at) => constant(type, parts[at]));
}

/** The least (0) or greatest (1) value of the type of `x`. */
function bound(x: Expr, end: 0 | 1): Expr {
  if (isInteger(x.type)) return x.like(integerRange(x.type)[end]);
  return x.like(x.type === "bool" ? end : end ? Infinity : -Infinity);
}

/** Reduces `[value, position]` to the first NaN, or else the first value that none `beats`. */
function firstBest(worst: 0 | 1, isNoBetter: (x: Expr, best: Expr) => Expr): Reducer {
  const beats = (x: Expr, best: Expr) => isNoBetter(x, best).or(best.isNaN()).not();
  const pick = (takesB: Expr, a: Expr[], b: Expr[]) => a.map((x, at) => select(takesB, b[at], x));
  return {
    initial: ([x, position]: Expr[]) => [bound(x, worst), position.like(0)],
    step: (best: Expr[], item: Expr[]) => pick(beats(item[0], best[0]), best, item),
    merge: (a: Expr[], b: Expr[]) =>
      pick(beats(b[0], a[0]).or(beats(a[0], b[0]).not().and(b[1].lt(a[1]))), a, b),
  };
}

export const REDUCERS = {
  // -0 is the identity of addition: with +0, a sum of negative zeros would lose its sign.
  sum: simple((item) => filled(item, -0, -0), plus),
  prod: simple((item) => filled(item, 1, 0), times),
  min: simple<Expr>((x) => bound(x, 1), minimum),
  max: simple<Expr>((x) => bound(x, 0), maximum),
  all: simple<Expr>((x) => x.like(1), (a, b) => a.and(b)),
  any: simple<Expr>((x) => x.like(0), (a, b) => a.or(b)),
  argmin: firstBest(1, (x, best) => x.ge(best)),
  argmax: firstBest(0, (x, best) => x.le(best)),
} satisfies Record<string, Reducer>;
