// Small rules and templates that ask for a lot of work.
import { randomBytes } from "node:crypto";
import { postKills, STORED_EVENTS, times } from "../../populate.js";
import type { Scenario } from "../scenario.js";
import { bind, expectCount } from "./steps.js";

const template = (text: string, events: number): Pick<Scenario, "load" | "check"> => ({
  async load(stage) {
    await bind(stage, "styled", { style: { text } });
    const answer = await stage.busy.post(times(events, () => ({})));
    await stage.busy.drain();
    return [answer];
  },
  check: async ({ busy }) =>
    expectCount("posted", await busy.total("deliveries", "status=sent"), events),
});

const pattern = (name: string, tail: number): Scenario => ({
  name,
  title: `matches [ab]*a[ab]{${tail}}$ on a 1 MB field`,
  async load(stage) {
    const conditions = [{ field: "text", operator: "matches", value: `[ab]*a[ab]{${tail}}$` }];
    await bind(stage, "pattern", { conditions });
    const noise = randomBytes(999_000).map((byte) => (byte % 2 ? 0x61 : 0x62));
    return [await stage.busy.post({ text: `${Buffer.from(noise)}a${"b".repeat(tail)}` })];
  },
  check: async ({ busy }) => expectCount("matched", await busy.total("deliveries"), 1),
});

export const COSTLY_FILTERS: Scenario[] = [
  {
    name: "loops",
    title: "A template with two nested loops, 100 events in 301 bytes",
    ...template("{% for a in (1..999) %}{% for b in (1..999) %}{% endfor %}{% endfor %}done", 100),
  },
  {
    name: "sort",
    title: "A template that sorts a range of 600,000, 20 events",
    ...template("{% assign all = (1..600000) | sort_natural %}{{ all | first }}", 20),
  },
  pattern("regex", 999),
  pattern("regex-allowed", 990),
  {
    name: "count",
    title: "A new since:7d counting rule over a million events",
    hasHistory: true,
    async load(stage) {
      const rule = { field: "vf_event_count", operator: "gt", value: 1, since: "7d" };
      await bind(stage, "counting", {
        event: "player.kill",
        conditions: [{ ...rule, per: "murderer_id" }],
      });
      return [await postKills(stage.busy, 1)];
    },
    async check({ busy }) {
      type Story = { trace: { name: string; rules: { actual: number }[] }[] };
      const { data } = await busy.get<{ data: { id: string }[] }>("/events?pageSize=1");
      const { trace } = await busy.get<Story>(`/events/${data[0]?.id}`);
      const counted = trace.find(({ name }) => name === "counting")?.rules[0]?.actual ?? 0;
      return expectCount("counted", counted, STORED_EVENTS + 1);
    },
  },
];
