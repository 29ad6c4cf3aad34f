/** Seeded random numbers. */

export {};
