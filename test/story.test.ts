import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { kill, SECRET, sendEvent } from "./support/cftools.js";
import { embedsIn, linesIn, newFeed, startBot, victimsIn } from "./support/harness.js";

test("an admin sets up a filtered CFTools feed, and only long shots reach the channel", async () => {
  const { discord, relay } = await startBot();
  const guild = discord.addGuild();
  const killfeed = guild.addChannel("killfeed");
  const admin = guild.admin();

  const added = await admin.run("source add", { name: "dayz", provider: "cftools" });
  const url = `${relay.url}/ingest/${guild.id}/dayz`;
  expect(added.text).toContain(url);
  expect(added.text).toContain("Hephaistos v1");
  expect(added.ephemeral).toBe(true);

  const handshake = await fetch(url, {
    method: "POST",
    headers: { "x-hephaistos-event": "verification" },
  });
  expect(handshake.status).toBe(204);
  expect((await sendEvent(url, "player.kill", kill())).body.message).toMatch(/no secret yet/);

  const form = await admin.run("source secret", { source: "dayz" });
  expect((await form.submit({ secret: ` ${SECRET} ` })).text).not.toContain(SECRET);
  const filter = "snipers";
  await admin.run("filter create", { name: filter, event: "player.kill" });
  await admin.run("rule add", { filter, field: "distance", operator: "gt", value: "100" });
  await admin.run("rule add", { filter, field: "weapon", operator: "in", value: "IJ-70, KA-M" });
  await admin.run("style color", { filter, color: "#ff8800" });
  await admin.run("style text", { filter, text: "{{ murderer }} from {{ distance }} m" });
  await admin.run("bind", { filter, channel: killfeed });

  for (const fields of [{ distance: 100 }, { weapon: "M4-A1" }, { distance: 250 }]) {
    expect((await sendEvent(url, "player.kill", kill(fields))).status).toBe(204);
  }
  await killfeed.waitForMessages(1);
  expect(await relay.program.stop()).toBe(0);
  expect(embedsIn(killfeed)).toMatchObject([{ color: 0xff8800, description: "Ada from 250 m" }]);
  expect(embedsIn(killfeed)[0]!.fields).toMatchObject([{ name: "Profiles" }]);
  expect(guild.general.messages).toEqual([]);
});

test("posts a kill once when CFTools sends it twice, across a restart too", async () => {
  const bot = await startBot();
  const { channel, send } = await newFeed(bot);
  const twice = () => send("player.kill", kill({ victim: "v1" }), { id: "one" });
  expect((await Promise.all([twice(), twice(), twice()])).map(({ status }) => status)).toEqual([
    204, 204, 204,
  ]);
  await bot.relay.restart();
  expect((await twice()).status).toBe(204);
  await send("player.kill", kill({ victim: "v2" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1, 2]);
});

test("posts after a restart what it acknowledged before it was killed", async () => {
  const bot = await startBot();
  const { channel, send } = await newFeed(bot);
  bot.discord.chaos(() => "502-before");
  for (const victim of ["v1", "v2", "v3"]) await send("player.kill", kill({ victim }));
  await bot.relay.program.stop("SIGKILL");
  bot.discord.clearFaults();
  await bot.relay.start();
  await expect.poll(() => victimsIn(channel)).toEqual([1, 2, 3]);
});

test("keeps all 17 digits of a Steam id from the rule to the message", async () => {
  const { admin, channel, send } = await newFeed(await startBot());
  const filter = "watch";
  await admin.run("filter create", { name: filter, event: "user.join", channel });
  await admin.run("rule add", {
    filter,
    field: "player_steam64",
    operator: "eq",
    value: "76561198012345679",
  });
  await admin.run("style text", { filter, text: "{{ player_steam64 }}" });
  await send("user.join", '{"player_steam64": 76561198012345680}');
  await send("user.join", '{"player_steam64": 76561198012345679}');
  await expect.poll(() => linesIn(channel)).toEqual(["76561198012345679"]);
});

test("refuses a wrong signature, and leaves no secret in its files or its log", async () => {
  const bot = await startBot({ env: { LOG_LEVEL: "debug" } });
  const { channel, send } = await newFeed(bot);
  const refused = await send("player.kill", kill({ victim: "v1" }), { secret: "wrong" });
  expect(refused).toMatchObject({ status: 401, body: { code: "UNAUTHORIZED" } });
  await send("player.kill", kill({ victim: "v2" }));
  await expect.poll(() => victimsIn(channel)).toEqual([2]);

  const data = join(bot.relay.folder, "data");
  const files = readdirSync(data).map((name) => join(data, name));
  const everything =
    files.map((file) => readFileSync(file, "latin1")).join() + bot.relay.program.stdout;
  expect(everything).toContain("player.kill");
  for (const secret of [SECRET, bot.discord.token, "x-hephaistos-signature"]) {
    expect(everything).not.toContain(secret);
  }
  expect([data, ...files].filter((path) => statSync(path).mode & 0o077)).toEqual([]);
});
