/** The least that a program does with Strida. */

import * as xp from "../../mod.ts";

xp.add(xp.asarray([1, 2]), xp.asarray([3, 4]));
