// Small questions about a lot of stored data.
import { accepted } from "../../http.js";
import { times } from "../../populate.js";
import type { Scenario } from "../scenario.js";
import { FAILED_EVENTS } from "../seed.js";
import type { Stage } from "../stage.js";
import { bodyOf, expectCount, inTurn } from "./steps.js";

type Page = { data: unknown[] };

/** A hundred events of 1 MB, made of small values as real large payloads are. */
function storeLargeEvents({ busy }: Stage): Promise<unknown> {
  const items = times(25_000, (n) => ({ sku: `item-${n}`, quantity: 1000 + (n % 9000) }));
  return inTurn(100, async (n) => accepted(await busy.post({ event: "stock", total: n, items })));
}

/** A reply in chat has no status, so it stands in as the body of an accepted request. */
const inChat = (reply: string | number) => [{ status: 200, body: Buffer.from(String(reply)) }];

export const READING_BACK: Scenario[] = [
  {
    name: "autocomplete",
    title: "One keystroke of /relay why autocomplete over 1 MB events",
    asksStatus: true,
    prepare: storeLargeEvents,
    load: async ({ outside }) => inChat(await outside.ask("suggest", "why", "event")),
    check(_, [reply]) {
      if (bodyOf(reply) === 0) throw new Error("nothing was suggested");
      return `${reply?.body} suggestions`;
    },
  },
  {
    name: "back-test",
    title: "/relay rule add, which tries the rule on 100 events of 1 MB",
    asksStatus: true,
    async prepare(stage) {
      await storeLargeEvents(stage);
      await stage.busy.create("filters", { name: "stock", event: "stock" });
    },
    async load({ outside }) {
      const rule = { filter: "stock", field: "total", operator: "gte", value: "50" };
      return inChat(await outside.ask("run", "rule add", rule));
    },
    check(_, [reply]) {
      const verdict = /\d+ of the last \d+/.exec(String(reply?.body));
      if (!verdict) throw new Error(`no back-test in: ${reply?.body}`);
      return `it matched ${verdict[0]}`;
    },
  },
  {
    name: "page",
    title: "100 events of 1 MB through GET /events?pageSize=100",
    prepare: storeLargeEvents,
    load: async ({ busy }) => [await busy.call("GET", "/events?pageSize=100")],
    check: (_, [page]) => expectCount("listed", bodyOf<Page>(page).data.length, 100),
  },
  {
    name: "failed",
    title: "Four of GET /events?outcome=failed at a million events",
    hasHistory: true,
    asksStatus: true,
    load: ({ busy }) => Promise.all(times(4, () => busy.call("GET", "/events?outcome=failed"))),
    check: (_, [page]) => expectCount("listed", bodyOf<Page>(page).data.length, FAILED_EVENTS),
  },
];
