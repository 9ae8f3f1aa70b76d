import { expect, test } from "vitest";
import { apiClient } from "../support/api.js";
import { kill } from "../support/cftools.js";
import type { Embed } from "../support/discord/message-rules.js";
import { newGuild, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const fieldsOf = ({ embeds }: { embeds: Embed[] }) => embeds[0]!.fields?.map(({ name }) => name);

async function guildWithApi() {
  const made = await newGuild(bot);
  const key = /whr_\w+/.exec((await made.admin.run("key create")).text)![0];
  return { ...made, api: apiClient(`${bot.relay.url}/api`, key) };
}

test.each([
  ["player.kill", kill()],
  ["player.damage", kill({ zone: "Head", damage: 20 })],
  ["player.death_blood", kill()],
  ["player.place", { player_name: "Ada", player_id: "a".repeat(24), item: "Tent" }],
  ["user.chat", { player_name: "Ada", channel: "side", message: "Hello" }],
])("a first text adds no fields to the card of %s", async (event, payload) => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("filter create", { name: "f", event, channel });
  await send(event, payload);
  await channel.waitForMessages(1);
  const before = await admin.run("filter show", { filter: "f" });
  await admin.run("style text", { filter: "f", text: "First" });
  const after = await admin.run("style text", { filter: "f", text: "Second" });
  expect(fieldsOf(after)).toEqual(fieldsOf(before));
  await send(event, payload);
  const [plain, styled] = await channel.waitForMessages(2);
  expect(styled!.embeds[0]!.description).toBe("Second");
  expect(fieldsOf(styled!)).toEqual(fieldsOf(plain!));
});

test("a filter that already has a text keeps its fields, and named fields show", async () => {
  const { admin, api } = await guildWithApi();
  await api.create("filters", { name: "f", event: "player.kill", style: { text: "Old" } });
  const restyle = (text: string) => admin.run("style text", { filter: "f", text });
  expect(fieldsOf(await restyle("New"))).toContain("Weapon");
  await restyle("default");
  expect(fieldsOf(await restyle("Newer"))).not.toContain("Weapon");
  const named = await admin.run("style layout", { filter: "f", fields: "weapon" });
  expect(fieldsOf(named)).toEqual(["Weapon"]);
});

test("previews name the source that the filter is bound to", async () => {
  const { admin, api } = await guildWithApi();
  await admin.run("source add", { name: "ru", provider: "cftools" });
  await admin.run("feed", { name: "kills", source: "ru" });
  for (const { embeds } of [
    await admin.run("style text", { filter: "kills", text: "On {{ event.source }}" }),
    await admin.run("style color", { filter: "kills", color: "orange" }),
    await admin.run("filter show", { filter: "kills" }),
    (await api.call("POST", "/filters/test", { filterId: (await api.get("/filters")).data[0].id }))
      .body.body,
  ])
    expect(embeds[0].description).toBe("On ru");
});
