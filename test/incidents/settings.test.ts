import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { newGuild, sharedBot } from "../support/harness.js";
import { alertGroup, buttonsOn, newAlertFeed, newSender } from "../support/incidents.js";

const bot = await sharedBot();

test.each([
  ["on", "auto"],
  ["True", "auto"],
  ["false", undefined],
  ["payload.on", "payload.on"],
])("update-by:%s means %s", async (typed, updateBy) => {
  const { admin, api } = await newAlertFeed(bot, { "update-by": "groupKey", remind: "5m" });
  await admin.run("filter edit", { filter: "alerts", "update-by": typed });
  expect((await api.get("/filters")).data[0].updateBy).toBe(updateBy);
});

test("a preview in chat has the status and the buttons of the post, and they cannot be pressed", async () => {
  const { admin, channel, show } = await newAlertFeed(bot);
  const preview = await admin.run("filter show", { filter: "alerts" });
  await show(alertGroup("Disk"));
  const buttons = preview.components[0]!.components;
  expect(buttons).toMatchObject(
    buttonsOn(channel.messages[0]!).map((label) => ({ label, disabled: true })),
  );
  expect(preview.embeds[0]!.fields![0]).toMatchObject({
    name: "Status",
    value: expect.stringContaining("Firing"),
  });
});

test.each([
  ["{ updateBy: on, style: { buttons: on } }", ["auto", true]],
  ["{ updateBy: true, cooldownPer: off }", ["auto", undefined]],
  ["{ feed: alerts, updateBy: off, style: { buttons: off } }", [undefined, false]],
])("a manifest reads %s", async (spec, expected) => {
  const { api } = await newSender(bot);
  const text = `apiVersion: eventrelay.io/v1alpha1\nkind: WebhookFilter\nmetadata: { name: x }\nspec: ${spec}`;
  await api.call("POST", "/apply", { files: [{ name: "relay.yaml", text }] });
  const [{ updateBy, style }] = (await api.get("/filters")).data;
  expect([updateBy, style.buttons]).toEqual(expected);
});

test("the refusal of collect on a feed names commands that work", async () => {
  const { admin, api } = await newAlertFeed(bot, { remind: "5m" });
  const { text } = await admin.run("filter edit", { filter: "alerts", collect: "10m" });
  expect(text).toMatch(/mention filter:alerts buttons:off.*update-by:off collect:10m/);
  await admin.run("style mention", { filter: "alerts", buttons: "off" });
  await admin.run("filter edit", { filter: "alerts", "update-by": "off", collect: "10m" });
  expect((await api.get("/filters")).data[0].collect).toBe("10m");
});

test("style reset says that the buttons and the ping are gone", async () => {
  const { admin } = await newAlertFeed(bot);
  const reset = async () => (await admin.run("style reset", { filter: "alerts" })).text;
  expect(await reset()).toMatch(/no longer have the buttons.*buttons:on.*no longer pings/s);
  expect(await reset()).not.toContain("no longer");
});

test("style reset warns of what a public feed shows from now on", async () => {
  const { admin } = await newGuild(bot);
  await admin.run("feed", { name: "connections" });
  const reset = async () => (await admin.run("style reset", { filter: "connections" })).text;
  expect(await reset()).toMatch(/🔒.*Steam IDs/);
  expect(await reset()).not.toContain("🔒");
});

test("a mute knows the players, victims too", async () => {
  const { admin, send } = await newGuild(bot);
  await admin.run("feed", { name: "kills" });
  await send("player.kill", kill({ murderer: "Adalbert", victim: "Bo" }));
  const reply = async (who: string) =>
    (await admin.run("/mod mute", { filter: "kills", who })).text;
  for (const who of ["adalbert", "Bo"]) expect(await reply(who)).not.toContain("⚠️");
  expect(await reply("Adalber")).toContain("Did you mean **Adalbert**?");
});
