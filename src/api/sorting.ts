/** Putting elements in order. */

export {};
