/** Descriptive statistics beyond the standard, with NumPy's meaning. */

export * from "./covariance.ts";
export * from "./missing.ts";
