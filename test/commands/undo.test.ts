import { expect, test } from "vitest";
import { apiClient, newApiGuild } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { embedsIn, newFeed, newGuild, sharedBot, victimsIn } from "../support/harness.js";

const bot = await sharedBot();

test("undo brings a deleted filter back with its binding, and says who deleted it", async () => {
  const { guild, admin, channel, send } = await newGuild(bot);
  await admin.run("feed", { name: "kills" });
  await (await admin.run("filter delete", { filter: "kills" })).click("Delete");
  const { text } = await (await guild.admin().run("undo")).click("Undo");
  expect(text).toContain(`<@${admin.id}> deleted the filter "kills"`);
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
});

test("undo goes back one whole command at a time", async () => {
  const { admin, channel, send } = await newFeed(bot);
  await admin.run("feed", { name: "chat" });
  await admin.run("filter edit", { filter: "chat", delay: "5m" });
  await admin.run("undo");
  await admin.run("undo");
  expect((await admin.run("filter list")).text).not.toContain("chat");
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
});

test("undo never revives a key or an old secret", async () => {
  const { admin, send } = await newFeed(bot);
  const key = /whr_\w+/.exec((await admin.run("key create", { name: "ci" })).text)![0];
  await admin.run("source edit", { source: "dayz", label: "EU" });
  await (await admin.run("source secret", { source: "dayz" })).submit({ secret: "a-newer-secret" });
  await (await admin.run("key revoke", { key: "ci" })).click("Revoke");
  expect((await admin.run("undo")).text).toContain("never come back");
  expect((await apiClient(`${bot.relay.url}/api`, key).call("GET", "/filters")).status).toBe(401);
  await admin.run("undo");
  expect((await admin.run("undo")).text).toContain("changed the label");
  expect((await send("player.kill", kill())).status).toBe(401);
  expect((await send("player.kill", kill(), { secret: "a-newer-secret" })).status).toBe(204);
});

test("a key can take back only what its scopes cover", async () => {
  const { admin } = await newGuild(bot);
  const key = /whr_\w+/.exec((await admin.run("key create")).text)![0];
  const api = apiClient(`${bot.relay.url}/api`, key);
  const narrow = await api.create("api-keys", { name: "narrow", scopes: ["filters:write"] });
  await admin.run("source edit", { source: "dayz", label: "EU" });
  expect((await apiClient(`${bot.relay.url}/api`, narrow.key).call("POST", "/undo")).status).toBe(
    403,
  );
  expect((await api.call("POST", "/undo")).body).toMatchObject({ undone: true });
});

test("renaming a source renames a label that followed its name", async () => {
  const guild = bot.discord.addGuild();
  const admin = guild.admin();
  await admin.run("setup", { provider: "cftools", name: "Chernarus" });
  await admin.run("source edit", { source: "Chernarus", name: "Livonia" });
  await admin.run("test");
  expect(embedsIn(guild.general)).toMatchObject([{ author: { name: "Livonia" } }]);
});

test("unbind in the wrong channel says where the filter is bound", async () => {
  const { guild, admin } = await newGuild(bot);
  await admin.run("feed", { name: "kills", channel: guild.general });
  expect((await admin.run("unbind", { filter: "kills" })).text).toContain(
    `It is bound to <#${guild.general.id}>`,
  );
});

test("undo goes on past the binding of a channel that was deleted since", async () => {
  const { guild, admin } = await newGuild(bot);
  await admin.run("filter create", { name: "earlier" });
  const gone = guild.addChannel("gone");
  await admin.run("bind", { channel: gone });
  await admin.run("unbind", { channel: gone });
  gone.delete();
  for (let step = 0; step < 3; step++)
    expect((await admin.run("undo")).text).toContain("Took back the last change");
  expect((await admin.run("filter list")).text).not.toContain("earlier");
});

test.each(["channel", "http"])(
  "undo leaves a destination whole whose type was changed to %s",
  async (type) => {
    const { guild, api } = await newApiGuild(bot);
    const channel = guild.addChannel("alerts");
    const [before, after] =
      type === "channel"
        ? [
            { type: "discord-webhook", url: channel.addWebhook().url },
            { channelId: channel.id, url: null },
          ]
        : [{ type: "tunnel" }, { url: "https://service.example.com/hook" }];
    const { id } = await api.create("destinations", { name: "out", ...before });
    const edit = async (patch: object) =>
      (await api.call("PATCH", `/destinations/${id}`, patch)).body;
    await edit({ name: "renamed" });
    expect(await edit({ type, ...after })).toMatchObject({ type });
    expect((await api.get("/undo")).reversible).toBe(false);
    await api.call("POST", "/undo");
    expect((await api.call("POST", "/undo")).status).toBe(404);
    expect(await edit({ isActive: false })).toMatchObject({ type, isActive: false });
  },
);

test("importing an export takes no undo step", async () => {
  const { admin, api } = await newApiGuild(bot);
  await admin.run("source add", { name: "dayz", provider: "cftools" });
  await admin.run("feed", { name: "kills" });
  const before = await api.get("/undo");
  const files = [{ name: "relay.yaml", text: (await api.get("/export")).yaml }];
  expect((await api.call("POST", "/apply", { files })).status).toBe(200);
  expect(await api.get("/undo")).toEqual(before);
});
