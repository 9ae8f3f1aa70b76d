import { expect, test } from "vitest";
import { kill } from "./support/cftools.js";
import { linesIn, newGuild, range, sharedBot } from "./support/harness.js";

const bot = await sharedBot();
const user = (name: string) => ({ player_name: name, cftools_id: `${name}-id` });

type Step = [type: string, payload: object];
const hit = (victim: string, damage: number | string = 20): Step => [
  "player.damage",
  kill({ victim, victim_id: `${victim}-id`, damage }),
];
const leave = (name: string): Step => ["user.leave", user(name)];
const join = (name: string): Step => ["user.join", user(name)];
const kick = (name: string): Step => ["user.kicked", user(name)];
const DOWN: Step = ["gameserver.downtime", {}];
const six = range(6).map((n) => `p${n}`);

const CASES: [name: string, steps: Step[], accused: string[]][] = [
  ["a hit and a leave", [hit("A"), leave("A")], ["A"]],
  ["a kick before the leave", [hit("A"), kick("A"), leave("A")], []],
  ["a kick after the leave", [hit("A"), leave("A"), kick("A")], []],
  ["a hit between kick and leave", [kick("A"), hit("A"), leave("A")], []],
  ["another player's kick", [hit("A"), leave("A"), kick("B")], ["A"]],
  ["a fight after a kick", [kick("A"), leave("A"), join("A"), hit("A"), leave("A")], ["A"]],
  ["a rejoin", [hit("A"), leave("A"), join("A"), leave("A")], ["A"]],
  ["a rejoin after a lost leave", [hit("A"), join("A"), leave("A")], []],
  ["five rejoins", [hit("A"), ...range(5).flatMap(() => [leave("A"), join("A")])], ["A"]],
  ["two fights", [hit("A"), leave("A"), join("A"), hit("A"), leave("A")], ["A", "A"]],
  ["hits of no damage", [hit("A", 0), hit("B", "0.0"), leave("A"), leave("B")], []],
  ["no damage after a real hit", [hit("A"), hit("A", 0), leave("A")], ["A"]],
  ["two who leave together", [hit("A"), hit("B"), leave("A"), leave("B")], ["A", "B"]],
  ["six hit players at a restart", [...six.map((name) => hit(name)), ...six.map(leave)], []],
  ["one hit player first at a restart", [hit("A"), leave("A"), ...six.map(leave)], []],
  ["downtime before the leave", [hit("A"), DOWN, leave("A")], []],
  ["downtime after the leave", [hit("A"), leave("A"), DOWN], []],
];

/**
 * Returns a guild whose channel has the feed, and a function that reads who was accused. That
 * function first waits for a marker event, which is delayed for longer than any report.
 */
async function withCombatLog() {
  const guild = await newGuild(bot);
  const { admin, channel, send } = guild;
  await admin.run("feed", { name: "combat-log" });
  await admin.run("feed", { name: "chat", delay: "11s" });
  const accused = async () => {
    await send("user.chat", { ...user("Marker"), message: "the end" });
    await expect.poll(() => linesIn(channel).at(-1), { timeout: 40_000 }).toContain("the end");
    return linesIn(channel).flatMap((line) => /\*\*(\w+)\*\* left \d/.exec(line)?.[1] ?? []);
  };
  return { ...guild, accused };
}

// The cases share one test, so that they wait for their reports at the same time.
test("only a player who leaves a fight of their own accord is accused, once per hit", async () => {
  const results: Promise<[string, string[]]>[] = [];
  for (const [name, steps] of CASES) {
    const { send, accused } = await withCombatLog();
    for (const step of steps) await send(...step);
    results.push(accused().then((names) => [name, names]));
  }
  expect(await Promise.all(results)).toEqual(CASES.map(([name, , names]) => [name, names]));
});

test("a restart cancels only the reports, also of a feed with a count rule, and why says so", async () => {
  const { guild, admin, send, accused } = await withCombatLog();
  const count = { field: "vf_event_count", operator: "lte", value: "4", since: "10s" };
  await admin.run("rule add", { filter: "combat-log", ...count, per: "event.source" });
  const connections = guild.addChannel("connections");
  await admin.run("feed", { name: "connections", channel: connections, delay: "5s" });
  for (const name of six) await send(...hit(name));
  await send(...leave("p0"));
  const [first] = await admin.autocomplete("why", {}, "event");
  await Promise.all(six.slice(1).map((name) => send(...leave(name))));
  expect((await admin.run("why", { event: String(first?.value) })).text).toContain("restarted");
  expect(await accused()).toEqual([]);
  expect(linesIn(connections)).toHaveLength(6);
});

test("test events cannot cancel a real report", async () => {
  const { send, accused } = await withCombatLog();
  await send(...hit("A"));
  await send(...leave("A"));
  await send(...DOWN, { headers: { "x-relay-test": "true" } });
  expect(await accused()).toEqual(["A"]);
});
