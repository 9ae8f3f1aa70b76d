// Configuration that is large in bytes.
import { randomBytes } from "node:crypto";
import { accepted } from "../../http.js";
import { applyManifests, manifest, times } from "../../populate.js";
import type { Scenario } from "../scenario.js";
import { bind, expectCount, inTurn } from "./steps.js";

const listRule = (items: number, itemLength: number) => ({
  field: "name",
  operator: "in",
  value: times(items, () => randomBytes(itemLength / 2).toString("hex")),
});

export const BIG_CONFIGURATION: Scenario[] = [
  {
    name: "big-filters",
    title: "Eight bound filters of 4.8 MB, and an event after each",
    showsDisk: true,
    load: (stage) =>
      inTurn(8, async (n) => {
        const rule = listRule(4800, 1000);
        await bind(stage, `f${n}`, { conditions: [rule] });
        return accepted(await stage.busy.post({ name: rule.value[0] }));
      }),
    check: async ({ busy }) => expectCount("matched", await busy.total("deliveries"), 8),
  },
  {
    name: "manifest",
    title: "A 4 MB manifest of 400 filters to POST /api/apply",
    async load({ busy }) {
      const filter = (n: number) =>
        manifest("WebhookFilter", `f${n}`, { conditions: [listRule(240, 30)] });
      return [await applyManifests(busy, times(400, filter))];
    },
    check: async ({ busy }) => expectCount("filters", await busy.total("filters"), 400),
  },
];
