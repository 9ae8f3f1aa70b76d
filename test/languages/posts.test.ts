import { expect, test } from "vitest";
import { ADA, BO, boardsIn, newCommunity } from "../support/community.js";
import { embedsIn, linesIn, range, sharedBot } from "../support/harness.js";
import { alertGroup, buttonsOn, newAlertFeed, newSender, PATIENT } from "../support/incidents.js";

const bot = await sharedBot();

test("one kill reaches three channels in three languages", async () => {
  const { guild, admin, eu } = await newCommunity(bot);
  const channels = ["de", "ru", "en"].map((name) => guild.addChannel(name));
  const [, russian, english] = channels;
  await admin.run("language", { language: "ru", channel: russian });
  for (const channel of channels) await admin.run("feed", { name: "kills", channel });
  await admin.run("language", { language: "en", channel: english });
  const { text } = await admin.run("language", { language: "de" });
  expect(text).toContain("now in **Deutsch**");
  expect(text).toContain(`<#${russian.id}> (Русский), <#${english.id}> (English)`);

  await eu.kill(ADA, BO, { distance: 250.5 });
  await expect
    .poll(() => channels.flatMap(linesIn))
    .toEqual([
      "**Ada** hat **Bo** mit IJ-70 aus 250,5 m Entfernung getötet",
      "**Ada** убивает игрока **Bo** с расстояния 250,5 м, оружие: IJ-70",
      "**Ada** killed **Bo** with IJ-70 from 250.5 m",
    ]);
});

test("a channel keeps its language without bindings, returns to the server's, and a change can be undone", async () => {
  const { api, admin, channel } = await newCommunity(bot);
  const languages = async () =>
    [...(await api.get("/languages")).data, ...(await api.get("/destinations")).data].map(
      (it) => it.language,
    );
  await admin.run("bind");
  await admin.run("language", { language: "fr", channel });
  await admin.run("unbind");
  await admin.run("language", { language: "es" });
  expect(await languages()).toEqual(["es", "fr"]);
  expect((await admin.run("language", { language: "default", channel })).text).toContain(
    "**Español**",
  );
  await admin.run("language", { language: "ru" });
  expect(await languages()).toEqual(["ru"]);
  expect((await admin.run("undo")).text).toContain("set the server's language to ru");
  expect(await languages()).toEqual(["es"]);
  await admin.run("language", { language: "default" });
  expect(await languages()).toEqual([]);
});

test("resetting a channel's language keeps a destination that a program has set up", async () => {
  const { api, admin, channel } = await newCommunity(bot);
  const input = { type: "channel", name: "later", channelId: channel.id, isActive: false };
  const { id } = await api.create("destinations", input);
  expect((await admin.run("language", { language: "de", channel })).text).toContain(
    "nothing there yet",
  );
  expect((await admin.run("status")).text).toContain("Its language is Deutsch");
  await admin.run("language", { language: "default", channel });
  expect(await api.get(`/destinations/${id}`)).toMatchObject(input);
  expect((await admin.run("status")).text).not.toContain("Deutsch");
});

test("waiting posts, their held-back count and their digest follow a change of language", async () => {
  const { api, admin, channel, eu } = await newCommunity(bot);
  await admin.run("feed", { name: "kills" });
  await admin.run("filter edit", { filter: "kills", cooldown: "2s" });
  const [{ id }] = (await api.get("/destinations")).data;
  await api.call("PATCH", `/destinations/${id}`, { isActive: false });
  for (const _ of range(3)) await eu.kill(ADA, BO);
  await expect.poll(async () => (await api.get("/events?search=Ada")).data.length).toBe(3);
  await new Promise((resolve) => setTimeout(resolve, 2100));
  await eu.kill(ADA, BO);
  await admin.run("language", { language: "ru" });
  await api.call("PATCH", `/destinations/${id}`, { isActive: true });
  await expect
    .poll(() => embedsIn(channel).map(({ title, footer }) => [title, footer?.text]))
    .toEqual([
      ["💀 Убийство", undefined],
      ["💀 Убийство", "Не показано ещё 2 события"],
    ]);

  await admin.run("filter edit", { filter: "kills", cooldown: "off", collect: "3s" });
  for (const _ of range(5)) await eu.kill(ADA, BO);
  await expect
    .poll(() => embedsIn(channel).at(-1).footer?.text)
    .toMatch(/^\d событи[яй] за 3 с, сначала старые$/);
});

test("a board keeps its message and its standings in another language", async () => {
  const { guild, admin, eu } = await newCommunity(bot);
  const channel = guild.addChannel("top");
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  await admin.run("board create", { name: "top", filter: "kills", channel });
  for (const _ of range(2)) await eu.kill(ADA, BO);
  await expect
    .poll(() => boardsIn(channel), PATIENT)
    .toEqual([["1. **Ada** · 2 kills · 0 deaths · K/D 2.00"]]);
  await admin.run("language", { language: "ru", channel });
  await expect
    .poll(() => boardsIn(channel), PATIENT)
    .toEqual([["1. **Ada** · 2 убийства · 0 смертей · K/D 2,00"]]);
});

test("an incident's status, buttons and end are translated, and the sender's words are not", async () => {
  const { guild, admin, channel, show } = await newAlertFeed(bot);
  const log = guild.addChannel("log");
  await admin.run("notify", { channel: log });
  await admin.run("language", { language: "de" });
  await show(alertGroup("Disk"));
  const [message] = channel.messages;
  const status = () => message.embeds[0].fields[0].value;
  expect(message.embeds[0].title).toContain("Disk");
  expect(status()).toMatch(/^\*\*Ausgelöst\*\* seit <t:/);
  expect(buttonsOn(message)).toEqual(["Bestätigen", "1 Std. stumm"]);

  const french = guild.admin({ channel, locale: "fr" });
  expect((await french.press("Bestätigen", message)).text).toContain(
    "Tu as pris en charge **Disk**",
  );
  await expect.poll(status).toContain(`Bestätigt von <@${french.id}>`);
  await expect
    .poll(() => linesIn(log))
    .toEqual([expect.stringMatching(/hat \*\*Disk\*\*.* bestätigt$/)]);
  await show(alertGroup("Disk", { until: 90 }));
  expect(status()).toMatch(/^\*\*Behoben\*\* am <t:\d+:f> nach 1 Std. 30 Min. \(Beginn/);
});

test("a remark on a tool's own message is translated", async () => {
  const { admin, channel, show } = await newSender(bot, "discord");
  await admin.run("bind");
  await admin.run("language", { language: "es" });
  await show({
    content: "Deploy done",
    components: [{ type: 1, components: [{ type: 2, style: 1, label: "Undo", custom_id: "x" }] }],
  });
  expect(linesIn(channel)).toEqual(["Deploy done", "-# 1 botón o menú sin reenviar"]);
});

test("a feed's own text is translated until the admin rewrites it, and previews show the same", async () => {
  const { guild, api, admin, channel, eu } = await newCommunity(bot);
  const other = guild.addChannel("other");
  await admin.run("language", { language: "fr", channel });
  await admin.run("language", { language: "de", channel: other });
  await admin.run("feed", { name: "long-shots" });
  await admin.run("bind", { filter: "long-shots", channel: other });
  const titleIn = async (here) =>
    (await guild.admin({ channel: here }).run("filter show", { filter: "long-shots" })).embeds[0]
      .title;
  expect([await titleIn(channel), await titleIn(other)]).toEqual([
    "🎯 Tir à longue distance",
    "🎯 Weitschuss",
  ]);

  const [{ id: filterId }] = (await api.get("/filters")).data;
  const german = (await api.get("/destinations")).data.find(({ language }) => language === "de");
  const trial = await api.call("POST", "/filters/test", { filterId, destinationId: german.id });
  expect(trial.body.body.embeds[0].title).toBe("🎯 Weitschuss");
  const dryRun = await api.call("POST", `/sources/${eu.id}/test`, {
    dryRun: true,
    type: "player.kill",
    payload: { murderer: "Ada", victim: "Bo", distance: 400 },
  });
  for (const title of ["Tir à longue distance", "Weitschuss"]) expect(dryRun.text).toContain(title);

  await api.call("PATCH", `/filters/${filterId}`, { style: { title: "Sniper" } });
  await eu.kill(ADA, BO, { distance: 400 });
  await expect
    .poll(() => embedsIn(channel))
    .toMatchObject([{ title: "Sniper", description: "**Ada** a tué **Bo** avec IJ-70 à 400 m" }]);
});

test("the API takes a language in any letter case, and only where messages are posted", async () => {
  const { api } = await newCommunity(bot);
  const create = (input) => api.call("POST", "/destinations", { name: "x", ...input });
  expect((await create({ type: "preview", language: "DE" })).body.language).toBe("de");
  expect((await create({ type: "preview", language: "pl" })).body.message).toContain(
    "one of en, de, es, fr, ru",
  );
  expect((await create({ url: "https://example.com", language: "de" })).status).toBe(400);
});
