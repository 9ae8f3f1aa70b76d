import { expect, test } from "vitest";
import { DAY, MINUTE } from "../../src/lib/duration.js";
import { nextTimes } from "../../src/lib/time/cron.js";
import { toCron } from "../../src/lib/time/to-cron.js";
import { newApiGuild } from "../support/api.js";
import { range, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const RESTART = { name: "restart", when: "03:55, 15:25", text: "Restart in **5 minutes**" };

const timesIn = (text: string): number[] =>
  [...text.matchAll(/<t:(\d+):f>/g)].map(([, seconds]) => Number(seconds) * 1000);
const clockIn = (timeZone: string) => (time: number) =>
  new Date(time).toLocaleTimeString("en-GB", { timeZone, timeStyle: "short" });

function timesOfOneDay(when: string): number[] {
  const timetable = { cronExpression: toCron(when), timezone: "UTC" };
  return nextTimes(timetable, -1000, 200).filter((time) => time < DAY);
}

test.each([
  ["03:55, 15:55", "03:55 15:55"],
  ["15:25 3:55 and 03:55", "03:55 15:25"],
  ["00:00, 00:30, 12:00, 23:59", "00:00 00:30 12:00 23:59"],
  ["12am, 4:30 PM, 12pm", "00:00 12:00 16:30"],
  ["Every 4 hours", "00:00 04:00 08:00 12:00 16:00 20:00"],
  ["every 6h from 15:55", "03:55 09:55 15:55 21:55"],
  ["daily at 04:00, 16:10", "04:00 16:10"],
  ["55 3,15 * * *", "03:55 15:55"],
])("%s means %s", (when, times) => {
  expect(timesOfOneDay(when).map(clockIn("UTC")).join(" ")).toBe(times);
});

test.each([9, 15, 32, 45, 60, 90, 160, 288, 1440])("every %im has no uneven gap", (minutes) => {
  const length = minutes * MINUTE;
  expect(timesOfOneDay(`every ${minutes}m`)).toEqual(range(DAY / length).map((n) => n * length));
});

test("shows the next three times, in the zone that was given", async () => {
  const { admin } = await newApiGuild(bot);
  const { text } = await admin.run("/schedule add", { ...RESTART, timezone: "tokyo" });
  const times = timesIn(text);
  expect(["03:55,15:25,03:55", "15:25,03:55,15:25"]).toContain(
    times.map(clockIn("Asia/Tokyo")).join(),
  );
  expect(times[2]! - times[0]!).toBe(DAY);
  expect((await admin.run("/schedule list")).text).toMatch(/restart.+Asia\/Tokyo.+Restart in/);
});

test.each([
  [{ when: "every 5h" }, "every 4h or every 6h"],
  [{ when: "every 7m" }, "every 6m or every 8m"],
  [{ when: "every 2d" }, "write cron"],
  [{ when: "every 90s" }, "whole minutes"],
  [{ when: "every monday" }, "not an interval"],
  [{ when: "every 4h from 01:00, 02:00" }, "one time"],
  [{ when: "03:55, 24:00" }, "not a time"],
  [{ when: "03:55, 15" }, "not a time"],
  [{ when: "mon 03:55" }, "not a time"],
  [{ when: "soon" }, "Write times such as"],
  [{ when: "61 3 * * *" }, "not a cron expression"],
  [{ when: "0 3 * * *;" }, "not a cron expression"],
  [{ when: "0 3 * * *; 0 0 30 2 *" }, "never comes"],
  [{ timezone: "Berlin time" }, "no time zone"],
  [{ text: "x".repeat(2001) }, "Shorten it"],
  [{ text: "\\n" }, "empty"],
])("refuses bad input %#, and saves nothing", async (options, words) => {
  const { admin, api } = await newApiGuild(bot);
  expect((await admin.run("/schedule add", { ...RESTART, ...options })).text).toContain(words);
  expect((await api.get("/schedules")).data).toEqual([]);
  expect((await api.get("/destinations")).data).toEqual([]);
});

test("pings its role, and nothing in its text", async () => {
  const { admin, guild } = await newApiGuild(bot);
  const [role, other] = ["survivors", "staff"].map((name) =>
    guild.addRole(name, { mentionable: true }),
  );
  const text = `@everyone <@&${other!.id}> <@${admin.id}> {{ soon }}`;
  await admin.run("/schedule add", { name: "r", when: "every 1s", text, role: role! });
  const [message] = await guild.general.waitForMessages(1);
  await admin.run("/schedule remove", { name: "r" });
  expect(message!.pings).toEqual([`<@&${role!.id}>`]);
  expect(message!.content).toContain(`<@&${role!.id}> ${text}`);
});

test.each(["15", '"quoted"', '{"embeds":[{"title":"x"}]}', "{ soon"])(
  "posts %s as the text that it is",
  async (text) => {
    const { admin, guild } = await newApiGuild(bot);
    await admin.run("/schedule add", { name: "r", when: "* * * * * *", text });
    const [message] = await guild.general.waitForMessages(1);
    await admin.run("/schedule remove", { name: "r" });
    expect(message!.content.split("\n")[0]).toBe(text);
  },
);

test("says when it may not ping or post, and is not for moderators", async () => {
  const { admin, guild, api } = await newApiGuild(bot);
  const [channel, role] = [guild.addChannel("news"), guild.addRole("survivors")];
  channel.deny("MentionEveryone", "SendMessages");
  const options = { ...RESTART, channel, role };
  expect((await admin.run("/schedule add", options)).text).toContain("run /schedule add again");
  channel.allow("SendMessages");
  await admin.run("moderators", { role });
  const moderator = guild.member({ roles: [role] });
  expect((await moderator.run("/schedule add", options)).text).toContain("Manage Server");
  expect((await api.get("/schedules")).data).toEqual([]);
  expect((await admin.run("/schedule add", options)).text).toContain("would notify nobody");
});

test("exports to a manifest that brings it back", async () => {
  const { admin, guild, api } = await newApiGuild(bot);
  const role = guild.addRole("survivors", { mentionable: true });
  await admin.run("/schedule add", { ...RESTART, timezone: "Europe/Berlin", role });
  const { yaml } = await api.get("/export");
  await admin.run("/schedule remove", { name: "Restart" });
  expect((await admin.run("/schedule list")).text).toContain("no schedules");
  expect((await api.get("/destinations")).data).toEqual([]);

  await api.call("POST", "/apply", { files: [{ name: "a.yaml", text: yaml }] });
  expect((await api.get("/export")).yaml).toBe(yaml);
  expect((await api.get("/schedules")).data).toMatchObject([
    {
      cronExpression: "25 15 * * *; 55 3 * * *",
      timezone: "Europe/Berlin",
      mention: `<@&${role.id}>`,
      payload: { content: RESTART.text },
    },
  ]);
});

test("never replaces or removes a namesake by accident", async () => {
  const { admin, api } = await newApiGuild(bot);
  await admin.run("/schedule add", RESTART);
  expect((await admin.run("/schedule add", RESTART)).text).toContain("already a schedule");
  const [first] = (await api.get("/schedules")).data;
  const { destinationId } = first;
  await api.create("schedules", { name: "restart", cronExpression: "0 0 1 1 *", destinationId });
  expect((await admin.run("/schedule remove", { name: "restart" })).text).toContain("Pick one");
  await admin.run("/schedule remove", { name: first.id });
  expect((await api.get("/schedules")).data).toMatchObject([{ cronExpression: "0 0 1 1 *" }]);
});

test("refuses a mention where nothing can ping", async () => {
  const { api } = await newApiGuild(bot);
  const { body } = await api.call("POST", "/schedules", {
    name: "s",
    cronExpression: "0 0 1 1 *",
    url: "http://127.0.0.1:9/",
    mention: "@here",
  });
  expect(body.message).toContain("Only a message in Discord can ping");
});
