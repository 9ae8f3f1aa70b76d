import { expect, test } from "vitest";
import { FEEDS } from "../../src/providers/registry.js";
import { newApiGuild } from "../support/api.js";
import { kill, SECRET, sendEvent } from "../support/cftools.js";
import { embedsIn, linesIn, newFeed, newGuild, sharedBot, victimsIn } from "../support/harness.js";

const bot = await sharedBot();

/** Two game servers, each set up in its own channel. */
async function twoServers() {
  const guild = bot.discord.addGuild();
  const [eu, us] = [guild.addChannel("eu"), guild.addChannel("us")];
  const admin = guild.admin();
  for (const [name, channel] of Object.entries({ eu, us })) {
    await admin.run("setup", { provider: "cftools", name, channel });
    await (await admin.run("source secret", { source: name })).submit({ secret: SECRET });
  }
  const killOn = (source: string, victim: string) =>
    sendEvent(`${bot.relay.url}/ingest/${guild.id}/${source}`, "player.kill", kill({ victim }));
  return { admin, eu, us, killOn };
}

test.each([
  ["filter create", { name: "kills", event: "player.kill" }],
  ["feed", { name: "kills" }],
])("%s keeps the source of the binding that it replaces", async (command, options) => {
  const { admin, eu, us, killOn } = await twoServers();
  expect((await admin.run(command, { ...options, channel: eu })).text).toContain("from **eu**");
  await killOn("us", "v1");
  await killOn("eu", "v2");
  await expect.poll(() => [victimsIn(eu), victimsIn(us)]).toEqual([[2], [1]]);
});

test("binding again narrows, and the reply lists all that the channel gets", async () => {
  const { admin, eu: channel, killOn } = await twoServers();
  await admin.run("feed", { name: "chat", channel });
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  await admin.run("bind", { filter: "kills", channel, source: "all" });
  await killOn("us", "v1");
  const { text } = await admin.run("bind", { filter: "kills", channel, source: "eu" });
  expect(text).toMatch(
    /In all, it gets \*\*chat\*\* from \*\*eu\*\*.+\*\*kills\*\* from \*\*eu\*\*/,
  );
  await killOn("us", "v2");
  await killOn("eu", "v3");
  await expect.poll(() => victimsIn(channel)).toEqual([1, 3]);
});

test("every feed can be made and tested, and only staff and radar show positions", async () => {
  const { guild, admin } = await newGuild(bot);
  await admin.run("source add", { name: "ssh", provider: "ssh" });
  await admin.run("list add", { list: "watch-list", value: "Mara" });
  for (const { name, needsCircle } of FEEDS) {
    const channel = guild.addChannel(name);
    const circle = needsCircle && { at: "100, 200", radius: "50" };
    expect((await admin.run("feed", { name, channel, ...circle })).text).toContain(
      "Created the filter",
    );
    expect((await admin.run("test", { filter: name })).text).toContain("Posted to");
    const shown = JSON.stringify(await channel.waitForMessages(1));
    expect(shown.includes("izurvive"), name).toBe(name === "staff" || name === "radar");
  }
}, 90_000);

test("a feed is an ordinary filter, and asking again changes that one", async () => {
  const { admin, channel, send } = await newFeed(bot);
  await admin.run("feed", { name: "kills", delay: "10m" });
  await send("player.kill", kill({ victim: "v1" }));
  expect((await admin.run("why")).text).toContain("Delayed");
  expect((await admin.run("feed", { name: "Kills", delay: "none" })).text).toContain("Using your");
  await admin.run("style text", { filter: "kills", text: "RIP {{ victim }}" });
  await send("player.kill", kill({ victim: "v2" }));
  await expect.poll(() => linesIn(channel)).toEqual(["RIP v2"]);
});

test("setup says what cannot work and what everything includes, and offers the feeds", async () => {
  const admin = bot.discord.addGuild().admin();
  const reply = await admin.run("setup", { provider: "cftools", name: "Главный" });
  expect(reply.text.split("\n")[0]).toContain("CFTools Cloud cannot reach this relay");
  expect(reply.text).toContain("players' chat");
  expect(reply.text).toMatch(/\/ingest\/\d+\/glavniy\b/);
  const { text } = await reply.select("kills", "connections");
  expect(text).toContain("no longer gets everything");
  expect((await admin.run("filter list")).text).toMatch(/kills.+connections/s);
});

test("a filter beside a delayed feed is warned of, and a button delays it too", async () => {
  const { admin, channel, send } = await newFeed(bot);
  await admin.run("feed", { name: "kills", delay: "10m" });
  await admin.run("filter create", { name: "snipers", event: "player.kill" });
  await admin.run("style color", { filter: "snipers", color: "orange" });
  const reply = await admin.run("bind", { filter: "snipers" });
  expect(reply.text).toContain("gives it away");
  expect((await reply.click("Delay it too")).text).toContain("now wait 10m");
  await send("player.kill", kill());
  expect((await admin.run("why")).text.match(/Delayed/g)).toHaveLength(2);
  expect(channel.messages).toEqual([]);
});

test("two filters that differ only in a ping post once, with the ping", async () => {
  const { guild, admin, channel, send } = await newGuild(bot);
  const role = guild.addRole("staff", { mentionable: true });
  for (const name of ["quiet", "loud"]) await admin.run("filter create", { name, channel });
  await admin.run("style mention", { filter: "loud", role });
  for (const victim of ["v1", "v2"]) await send("player.kill", kill({ victim }));
  await expect.poll(() => victimsIn(channel)).toEqual([1, 2]);
  expect(channel.messages[0]?.pings).toEqual([`<@&${role.id}>`]);
});

test("a source's map decides where positions link to", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("source edit", { source: "dayz", map: "Livonia" });
  await admin.run("feed", { name: "staff" });
  await send("player.kill", kill());
  expect(JSON.stringify(await channel.waitForMessages(1))).toContain(
    "izurvive.com/livonia/#location=4700.5;10100.75",
  );
});

test("a card says each thing once, and nobody kills themselves from 0 m", async () => {
  const { channel, send } = await newFeed(bot);
  await send("player.kill", kill({ victim: "Ada", victim_id: kill().murderer_id, distance: 0 }));
  await channel.waitForMessages(1);
  expect(embedsIn(channel)).toMatchObject([
    { description: "**Ada** killed themselves with IJ-70", fields: [{ name: "Profile" }] },
  ]);
});

test("status shows the handshake, and forgets a secret's refusals once it is fixed", async () => {
  const { admin, send } = await newFeed(bot);
  await send("verification", {});
  await expect.poll(async () => (await admin.run("status")).text).toContain("handshake arrived");
  await send("player.kill", kill(), { secret: "the-right-one" });
  await expect.poll(async () => (await admin.run("status")).text).toContain("refused");
  await (await admin.run("source secret", { source: "dayz" })).submit({ secret: "the-right-one" });
  expect((await admin.run("status")).text).not.toContain("refused");
});

test("the API makes the same feeds, with the same warning", async () => {
  const { api } = await newApiGuild(bot);
  const { id: destinationId } = await api.create("destinations", { name: "p", type: "preview" });
  const add = async (feed: object) =>
    (await api.call("POST", "/feeds", { destinationId, ...feed })).body;
  const { filterId } = await add({ name: "kills", delay: "10m" });
  expect(await api.get(`/filters/${filterId}`)).toMatchObject({
    event: "player.kill",
    delay: "10m",
  });
  expect((await add({ name: "long-shots" })).warnings).toEqual([expect.stringContaining("kills")]);
  expect((await add({ name: "kils" })).message).toContain('Did you mean "kills"?');
  expect(await api.create("filters", { name: "far", feed: "long-shots" })).toMatchObject({
    conditions: [{ field: "distance" }],
  });
});
