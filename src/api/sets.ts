/** Distinct elements and membership. */

export {};
