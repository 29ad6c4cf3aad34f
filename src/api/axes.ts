/** Views that add, drop, reorder and stretch axes. */

export {};
