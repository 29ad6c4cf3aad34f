/** Descriptive statistics beyond the standard, with NumPy's meaning. */

export * from "./counting.ts";
export * from "./covariance.ts";
export * from "./missing.ts";
export * from "./quantiles.ts";
