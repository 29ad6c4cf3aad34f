/** Everyday functions beyond the standard, with NumPy's meaning. */

export { allclose, isclose, type Tolerance } from "./closeness.ts";
export * from "./interp.ts";
export * from "./pad.ts";
