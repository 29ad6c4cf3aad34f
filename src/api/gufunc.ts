/** Lifting a function on core dimensions over stacks. */

export {};
