/** Finding and taking elements. */

export {};
