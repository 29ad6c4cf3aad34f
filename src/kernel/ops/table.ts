import { ARITHMETIC } from "./arithmetic.ts";
import { ELEMENTARY } from "./elementary.ts";
import { LOGIC } from "./logic.ts";
import type { Operation } from "./operation.ts";

export type OperationName = keyof typeof ARITHMETIC | keyof typeof ELEMENTARY | keyof typeof LOGIC;

/** Every elementwise operation, by its public name. */
export const OPERATIONS: Readonly<Record<OperationName, Operation>> = {
  ...ARITHMETIC,
  ...ELEMENTARY,
  ...LOGIC,
};
