import { expect, test } from "vitest";
import { kill } from "./support/cftools.js";
import { linesIn, newGuild, range, sharedBot, startBot } from "./support/harness.js";

const bot = await sharedBot();
const blow = (murderer: string, victim: string) =>
  kill({ murderer, murderer_id: `${murderer}-id`, victim, victim_id: `${victim}-id` });
const leave = (name: string) => ({ player_name: name, cftools_id: `${name}-id` });

test("a streak is exact across duplicates, tests and a crash, and any death ends it", async () => {
  const own = await startBot();
  const { admin, channel, send } = await newGuild(own);
  await admin.run("filter create", { name: "all", event: "player.kill", channel });
  await admin.run("style text", { filter: "all", text: "{{ murderer }} {{ vf_streak }}" });
  await Promise.all(range(3).map(() => send("player.kill", blow("Ada", "Bo"), { id: "once" })));
  await send("player.kill", blow("Ada", "Bo"), { headers: { "x-relay-test": "true" } });
  await own.relay.restart("SIGKILL");
  await send("player.kill", blow("Ada", "Cy"));
  await send("player.death_falldamage", { victim: "Ada", victim_id: "Ada-id" });
  await send("player.kill", blow("Ada", "Bo"));
  await expect.poll(() => linesIn(channel)).toEqual(["Ada 1", "Ada 2", "Ada 2", "Ada 1"]);
});

test("streaks announces 3 and 5 of kills that come at once, and why shows the figure", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("feed", { name: "streaks" });
  await Promise.all(range(6).map(() => send("player.kill", blow("Ada", "Bo"))));
  await expect
    .poll(() => linesIn(channel))
    .toEqual([3, 5].map((count) => `**Ada** has ${count} kills without dying`));
  expect((await admin.run("why")).text).toContain("vf_streak 6");
});

test("a back-test works out what would have been remembered", async () => {
  const { admin, send } = await newGuild(bot);
  for (const [killer, victim] of ["AB", "AC", "AB", "CA", "AB"])
    await send("player.kill", blow(killer!, victim!));
  await admin.run("filter create", { name: "hot", event: "player.kill" });
  const rule = { filter: "hot", field: "vf_streak", operator: "gte", value: "2" };
  expect((await admin.run("rule add", rule)).text).toContain("2 of the last 5");
});

test("combat-log names the attacker, unless either has died", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("feed", { name: "combat-log" });
  for (const [attacker, victim] of ["AB", "CD", "EE", "FG"])
    await send("player.damage", blow(attacker!, victim!));
  await send("player.death_infected", { victim: "A", victim_id: "A-id" });
  await send("player.kill", blow("X", "D"));
  for (const name of "BDEG") await send("user.leave", leave(name));
  await expect
    .poll(() => linesIn(channel))
    .toEqual([expect.stringMatching(/^\*\*G\*\* left \d+ s after being hit by \*\*F\*\*$/)]);
});

test("break-in counts the past hour's failures from the login's address", async () => {
  const { guild, admin, channel } = await newGuild(bot);
  const { text } = await admin.run("source add", { name: "ssh", provider: "ssh" });
  await admin.run("feed", { name: "break-in" });
  const line = (verdict: string, ip: string, minutesAgo: number) =>
    `${new Date(Date.now() - minutesAgo * 60_000).toISOString()} db sshd[1]: ${verdict} password for root from ${ip} port 5 ssh2`;
  const tries = (ip: string, minutesAgo: number) => [
    ...range(6).map(() => line("Failed", ip, minutesAgo)),
    line("Accepted", ip, 0),
  ];
  await fetch(`${bot.relay.url}/ingest/${guild.id}/ssh`, {
    method: "POST",
    headers: { authorization: `Bearer ${/RELAY_SECRET=(\w+)/.exec(text)?.[1]}` },
    body: [...tries("192.0.2.1", 61), ...tries("192.0.2.2", 59)].join("\n"),
  });
  await expect
    .poll(() => linesIn(channel))
    .toEqual(["**root** logged in to **db** from 192.0.2.2 after 6 failures"]);
});
