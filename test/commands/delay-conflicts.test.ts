import { expect, test } from "vitest";
import { apiClient } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { newGuild, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const WARNING = "gives it away";

async function twoChannels() {
  const made = await newGuild(bot);
  return { ...made, other: made.guild.addChannel("highlights") };
}

test("warns of a feed that posts a delayed kill at once in another channel", async () => {
  const { admin, channel, other, send } = await twoChannels();
  await admin.run("feed", { name: "kills", delay: "10m" });
  const reply = await admin.run("feed", { name: "long-shots", channel: other });
  expect(reply.text).toContain(
    `"long-shots" posts at once in <#${other.id}> what "kills" holds back for 10m in <#${channel.id}>, and so ${WARNING}`,
  );
  expect((await reply.click("Delay it too")).text).not.toContain(WARNING);
  await send("player.kill", kill({ distance: 500 }));
  expect((await admin.run("why")).text.match(/Delayed/g)).toHaveLength(2);
});

test("warns when the delay comes second, of each channel that is early", async () => {
  const { admin, guild, other } = await twoChannels();
  await admin.run("feed", { name: "staff", channel: guild.addChannel("staff") });
  await admin.run("feed", { name: "streaks", channel: guild.addChannel("streaks") });
  await admin.run("feed", { name: "long-shots", channel: other, delay: "1m" });
  expect((await admin.run("feed", { name: "kills", delay: "10m" })).text).toMatch(
    /"long-shots" posts after 1m.+\n.+"streaks" posts at once/,
  );
  const edited = await admin.run("filter edit", { filter: "kills", delay: "20m" });
  const { text } = await edited.click("Delay long-shots too");
  expect(text).toContain("now wait 20m");
  expect(text).toContain('"streaks" posts at once');
  expect(text).not.toContain('"staff"');
});

test("warns in filter create, bind, setup's menu and the API", async () => {
  const { admin, guild, other } = await twoChannels();
  await admin.run("feed", { name: "kills", delay: "10m" });
  const snipers = { name: "snipers", event: "player.*", channel: other };
  expect((await admin.run("filter create", snipers)).text).toContain(WARNING);
  const [second, third] = ["second", "third"].map((name) => guild.addChannel(name));
  expect((await admin.run("bind", { filter: "snipers", channel: second! })).text).toContain(
    WARNING,
  );
  expect((await admin.run("bind", { channel: second! })).text).toMatch(/without a filter.+unbind/);

  const setup = await admin.run("setup", { provider: "cftools", name: "two", channel: third! });
  expect((await setup.select("connections", "long-shots")).text).toContain('"long-shots" posts');

  const key = /whr_\w+/.exec((await admin.run("key create")).text)![0];
  const { data } = await apiClient(`${bot.relay.url}/api`, key).get("/filters");
  expect(data.find(({ name }: { name: string }) => name === "snipers").warnings).toEqual([
    expect.stringContaining('in #highlights what "kills" holds back for 10m in #killfeed'),
  ]);
});

test("does not warn of other event types, other sources or the same delay", async () => {
  const { admin, guild, other } = await twoChannels();
  await admin.run("source add", { provider: "ssh", name: "web" });
  await admin.run("source add", { provider: "cftools", name: "two" });
  await admin.run("feed", { name: "deaths", delay: "10m" });
  await admin.run("feed", { name: "kills", delay: "10m", source: "dayz" });
  for (const reply of [
    await admin.run("feed", { name: "chat", channel: other }),
    await admin.run("feed", { name: "long-shots", channel: other, source: "two" }),
    await admin.run("feed", { name: "streaks", channel: other, source: "dayz", delay: "10m" }),
    await admin.run("bind", { channel: guild.addChannel("logins"), source: "web" }),
  ]) {
    expect(reply.text).toContain("now gets");
    expect(reply.text).not.toContain(WARNING);
  }
});
