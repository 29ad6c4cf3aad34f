/** The linear algebra extension. */

export {};
