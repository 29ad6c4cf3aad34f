/** Einstein summation. */

export {};
