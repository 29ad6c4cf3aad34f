/** Cases that the standard's own test suite has found. */

import * as xp from "../mod.ts";
import { assertArray } from "./support/assert.ts";
import { testTiers } from "./support/tiers.ts";

testTiers("a diagonal may lie any distance outside the matrix", () => {
  for (const far of [2 ** 53, 1e38]) {
    assertArray(xp.eye(1, 2, { k: far }), [[0, 0]]);
    assertArray(xp.eye(1, 2, { k: -far }), [[0, 0]]);
    assertArray(xp.tril(xp.ones([1, 2]), { k: far }), [[1, 1]]);
    assertArray(xp.triu(xp.ones([1, 2]), { k: far }), [[0, 0]]);
  }
});
