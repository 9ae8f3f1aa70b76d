import { expect, test } from "vitest";
import { newApiGuild } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { embedsIn, newGuild, sharedBot } from "../support/harness.js";

const bot = await sharedBot({ env: { RELAY_ADMIN_KEY: "the-operators-own-key" } });
const at = (x: number, y: number) => `<X: ${x}, Y: ${y}, Z: 5>`;
const place = (player: string, position: string) => ({
  player,
  item: "Tent",
  player_position: position,
});
const RADAR = { name: "radar", at: "1000, 2000", radius: "100" };
const headlinesIn = (channel: Parameters<typeof embedsIn>[0]) =>
  embedsIn(channel).map(({ description, title }) => description ?? title);

test("a radar pings for any event in its circle, except for what its owners do", async () => {
  const { guild, admin, channel, send } = await newGuild(bot);
  const role = guild.addRole("clan", { mentionable: true });
  await admin.run("list add", { list: "owners", value: "mara" });
  const { text } = await admin.run("feed", { ...RADAR, role, except: "owners" });
  expect(text).toContain("reveals players");
  expect(text).toContain("100 m around 1000 / 2000");
  await send("player.place", place("Mara", at(1000, 2000)));
  await send("player.place", place("Far", at(1101, 2000)));
  await send("user.chat", { player_name: "Ada", message: "hello" });
  await send("player.kill", kill({ victim: "Mara", victim_position: at(1050, 2000) }));
  await send("vehicle.destroyed", { vehicle_position: at(1000, 2000) });
  await expect
    .poll(() => headlinesIn(channel))
    .toEqual([expect.stringContaining("**Ada** killed **Mara**"), "📡 Radar"]);
  expect(channel.messages[0]?.pings).toEqual([`<@&${role.id}>`]);
  expect(JSON.stringify(channel.messages[0])).toContain("#location=1050;2000");
});

test("each circle is a radar of its own, and repeating a circle changes that radar", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("list add", { list: "owners", value: "Mara" });
  await admin.run("feed", { ...RADAR, except: "owners" });
  const second = { ...RADAR, at: "5000, 6000" };
  expect((await admin.run("feed", second)).text).toContain(
    "Created the filter **radar-5000-6000**",
  );
  expect((await admin.run("feed", { ...second, except: "owners" })).text).toContain("Using your");
  expect((await admin.run("feed", { ...RADAR, except: "off" })).text).toContain("Using your");
  await send("player.place", place("Mara", at(5000, 6000)));
  await send("player.place", place("Mara", at(1000, 2000)));
  await send("player.place", place("Ada", at(5000, 6000)));
  await expect
    .poll(() => headlinesIn(channel))
    .toEqual(["**Mara** placed Tent", "**Ada** placed Tent"]);
});

test("the same circle on another server is another radar", async () => {
  const { admin } = await newGuild(bot);
  await admin.run("source add", { name: "us", provider: "cftools" });
  for (const source of ["dayz", "us"])
    expect((await admin.run("feed", { ...RADAR, source })).text).toContain("Created the filter");
});

test("a radar works in a channel that only had a sender without positions", async () => {
  const { admin, channel } = await newGuild(bot);
  await admin.run("setup", { provider: "github" });
  await admin.run("feed", RADAR);
  await admin.run("test", { filter: "radar" });
  expect(JSON.stringify(await channel.waitForMessages(1))).toContain("#location=1000;2000");
});

test.each([
  ["<X: 4612.4, Y: 10318.9, Z: 339.2>", "200", "200"],
  ["4612.4 / 10318.9", "200 m", "200"],
  ["4612.4 339.2 10318.9", "1,5km", "1500"],
  ["https://www.izurvive.com/livonia/#location=4612.4;10318.9;5", "50", "50"],
])("at takes %s", async (position, radius, metres) => {
  const { admin } = await newGuild(bot);
  const { text } = await admin.run("feed", { ...RADAR, at: position, radius });
  expect(text).toContain(`${metres} m around 4612.4 / 10318.9`);
});

test.each([
  [{ name: "radar" }, "Give both at and radius"],
  [{ name: "radar", at: "1000, 2000, 100" }, "Give both at and radius"],
  [{ ...RADAR, at: "the airfield" }, "is not a position"],
  [{ ...RADAR, radius: "0" }, "is not a radius"],
  [{ ...RADAR, radius: "wide" }, "is not a radius"],
  [{ ...RADAR, except: "nobody" }, "There is no list"],
  [{ ...RADAR, name: "kills" }, "watches no circle"],
])("%o is refused and creates nothing", async (options, error) => {
  const { admin } = await newGuild(bot);
  expect((await admin.run("feed", options)).text).toContain(error);
  expect((await admin.run("filter list")).text).not.toContain(`**${options.name}**`);
});

test("no edit and no menu makes a radar of the whole map", async () => {
  const { admin } = await newGuild(bot);
  await admin.run("list add", { list: "owners", value: "Mara" });
  await admin.run("feed", { ...RADAR, except: "owners" });
  const filter = "radar";
  expect((await admin.run("rule remove", { filter, rule: "1" })).text).toContain("needs a circle");
  expect((await admin.run("filter edit", { filter, logic: "OR" })).text).toContain("outside its");
  const moved = await admin.run("rule edit", { filter, rule: "1", value: "10, 20, 30" });
  expect(moved.text).toContain("30 m around 10 / 20");
  const { options } = await admin.run("setup", { provider: "cftools" });
  expect(options.map(({ value }) => value)).toContain("kills");
  expect(options.map(({ value }) => value)).not.toContain("radar");
});

test("a manifest makes a radar only with a circle", async () => {
  const { guild, api } = await newApiGuild(bot);
  const head = "apiVersion: hookbase.io/v1alpha1\nkind: WebhookFilter\nmetadata: {name: base}\n";
  const apply = (spec: object) =>
    bot.relay.run(["apply", "-f", "-", "--workspace", guild.id], {
      input: `${head}spec: ${JSON.stringify(spec)}`,
    });
  expect((await apply({ feed: "radar" })).stderr).toContain("needs a circle");
  const conditions = [{ field: "any_position", operator: "within", value: "1, 2, 3" }];
  await apply({ feed: "radar", conditions });
  expect((await api.get("/filters")).data).toMatchObject([{ name: "base", conditions }]);
});

test("the API makes a radar only with a circle", async () => {
  const { api } = await newApiGuild(bot);
  const { id: destinationId } = await api.create("destinations", { name: "p", type: "preview" });
  const post = async (path: string, body: object) => (await api.call("POST", path, body)).body;
  expect((await api.get("/feeds")).data).toContainEqual(
    expect.objectContaining({ name: "radar", needsCircle: true }),
  );
  expect((await post("/feeds", { name: "radar", destinationId })).message).toContain("circle");
  expect((await post("/filters", { name: "r", feed: "radar" })).message).toContain("circle");
  const role = "123456789012345678";
  const { filterId } = await post("/feeds", { ...RADAR, radius: 100, role, destinationId });
  expect(await api.get(`/filters/${filterId}`)).toMatchObject({
    conditions: [{ field: "any_position", operator: "within", value: "1000, 2000, 100" }],
    style: { mention: `<@&${role}>`, title: "📡 Radar" },
  });
});
