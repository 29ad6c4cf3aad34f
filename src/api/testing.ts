/** Assertions on arrays. */

export {};
