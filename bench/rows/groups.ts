import { DATA } from "./data.ts";
import { EAGER, REUSE } from "./elementwise.ts";
import { FUSED } from "./fused.ts";
import { JOBS } from "./jobs.ts";
import { LINALG } from "./linalg.ts";
import { ORDER } from "./order.ts";
import type { Group } from "./row.ts";

export const GROUPS: readonly Group[] = [EAGER, REUSE, FUSED, LINALG, ORDER, JOBS, DATA];
