/** The vector form of each elementary function, written once in the IR for any vector emitter. */

import { DTYPES } from "../../dtype/table.ts";
import { type Expr, rare, type Routine, select } from "../ir.ts";

/** Exponents below 2 ** this take the short path of an integer power. */
const USUAL_EXPONENT_BITS = 5;

/** Square and multiply. */
function integerPower(base: Expr, exponent: Expr): Expr {
  const overBits = (bits: number) => (square: Expr, exponent: Expr) => {
    let result = square.like(1);
    for (let bit = 0n; bit < bits; bit++, square = square.mul(square)) {
      result = select(exponent.and(1n << bit).eq(0), result, result.mul(square));
    }
    return result;
  };
  const isLarge = exponent.and(-1n << BigInt(USUAL_EXPONENT_BITS)).ne(0);
  const usual = overBits(USUAL_EXPONENT_BITS)(base, exponent);
  return rare(isLarge, [base, exponent], overBits(8 * DTYPES[base.type].bytes), usual);
}

/** A kernel that calls a routine missing here runs as a TypeScript loop. */
export const VECTOR_ROUTINES: Partial<Record<Routine, (x: Expr, y: Expr) => Expr>> = {
  ipow: integerPower,
};
