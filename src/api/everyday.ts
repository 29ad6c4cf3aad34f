/** Binning, interpolation, padding and closeness. */

export {};
