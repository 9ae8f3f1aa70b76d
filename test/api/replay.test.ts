import { expect, test } from "vitest";
import { apiClient } from "../support/api.js";
import { kill } from "../support/cftools.js";
import type { Channel } from "../support/discord/index.js";
import { newGuild, sharedBot, victimsIn } from "../support/harness.js";

const ADMIN_KEY = "the-operators-own-key";
const AUTOMOD = { status: 400, code: 200000 };
const bot = await sharedBot({ env: { RELAY_ADMIN_KEY: ADMIN_KEY } });

/** A guild in which the filters "first" and "second" each post kills to a channel of that name. */
async function twoChannels() {
  const { guild, admin, send } = await newGuild(bot);
  const api = apiClient(`${bot.relay.url}/api/organizations/${guild.id}`, ADMIN_KEY);
  async function feed(name: string) {
    const channel = guild.addChannel(name);
    await admin.run("filter create", { name, event: "player.kill", channel });
    const idIn = async (kind: string): Promise<string> =>
      (await api.get(`/${kind}?search=${name}`)).data[0].id;
    return { channel, filterId: await idIn("filters"), destinationId: await idIn("destinations") };
  }
  const [first, second] = [await feed("first"), await feed("second")];
  const deliveries = async (): Promise<{ id: string; status: string; destinationId: string }[]> =>
    (await api.get("/deliveries")).data;
  const reach = (...statuses: string[]) =>
    expect
      .poll(async () => (await deliveries()).map(({ status }) => status).sort())
      .toEqual(statuses);
  return {
    admin,
    api,
    first,
    second,
    deliveries,
    reach,
    /** Sends a kill that fails in the given channels, and returns the path that replays it. */
    async sendKill(...failsIn: Channel[]) {
      for (const channel of failsIn) bot.discord.inject(AUTOMOD, { channel });
      await send("player.kill", kill({ victim: "v1" }));
      return `/events/${(await api.get("/events")).data[0].id}/replay`;
    },
    replay: async (path: string, body?: object) =>
      (await api.call("POST", path, body)).body.replayed,
    posts: () => [first, second].map(({ channel }) => victimsIn(channel).length),
  };
}

test("wakes the channel where a kill waits, and does not repost it in the other", async () => {
  const { api, second, sendKill, reach, replay, posts } = await twoChannels();
  // A deleted channel is tried again only after half an hour or more.
  bot.discord.inject({ status: 404, code: 10003 }, { channel: second.channel });
  const path = await sendKill();
  await expect
    .poll(async () => (await api.get("/deliveries?status=pending")).data)
    .toMatchObject([{ error: expect.stringContaining("deleted") }]);
  await reach("pending", "sent");
  expect(await replay(path)).toBe(0);
  await reach("sent", "sent");
  expect(posts()).toEqual([1, 1]);
});

test("resends a failure once for simultaneous replays, and reposts all when all are sent", async () => {
  const { second, sendKill, reach, replay, posts } = await twoChannels();
  const path = await sendKill(second.channel);
  await reach("failed", "sent");
  second.channel.deny("SendMessages");
  expect((await Promise.all([replay(path), replay(path)])).sort()).toEqual([0, 1]);
  second.channel.allow("SendMessages");
  await reach("sent", "sent");
  expect(posts()).toEqual([1, 1]);

  expect(await replay(path)).toBe(2);
  await expect.poll(posts).toEqual([2, 2]);
});

test("reposts nothing for a caller that names a status which is out of date", async () => {
  const { admin, second, sendKill, reach, replay, deliveries, posts } = await twoChannels();
  const path = await sendKill(second.channel);
  await reach("failed", "sent");
  await admin.run("replay");
  await reach("sent", "sent");
  const single = `/deliveries/${(await deliveries())[0]!.id}/replay`;
  for (const only of ["failed", "cancelled", "new"]) expect(await replay(path, { only })).toBe(0);
  expect(await replay(`${single}?only=failed`)).toBe(0);
  expect(posts()).toEqual([1, 1]);
  expect(await replay(single)).toBe(1);
});

test("reposts nothing because a failure has nowhere to go", async () => {
  const { admin, second, sendKill, reach, replay } = await twoChannels();
  const path = await sendKill(second.channel);
  await reach("failed", "sent");
  await admin.run("unbind", { channel: second.channel });
  expect(await replay(path)).toBe(0);
});

test("sends neither a posted nor a cancelled delivery of one event, unless told which", async () => {
  const { admin, api, second, sendKill, reach, replay, posts } = await twoChannels();
  await admin.run("filter edit", { filter: "second", delay: "1h" });
  const path = await sendKill();
  await api.call("DELETE", `/filters/${second.filterId}/with-routes`);
  await reach("cancelled", "sent");
  expect(await replay(path)).toBe(0);
  expect(await replay(path, { only: "sent" })).toBe(1);
  await reach("cancelled", "sent");
  expect(posts()).toEqual([2, 0]);
});

test("posts a skipped event once, however often a caller asks for new deliveries", async () => {
  const { api, first, second, sendKill, reach, replay, posts } = await twoChannels();
  for (const { filterId } of [first, second])
    await api.call("PATCH", `/filters/${filterId}`, { event: "user.join" });
  const path = await sendKill();
  await api.call("PATCH", `/filters/${first.filterId}`, { event: "player.kill" });
  expect(await replay(path, { only: "failed" })).toBe(0);
  expect(await replay(path, { only: "new" })).toBe(1);
  await reach("sent");
  expect(await replay(path, { only: "new" })).toBe(0);
  expect(posts()).toEqual([1, 0]);
});

test.each([
  ["destinationId", "body"],
  ["destinationId", "query"],
  ["filterId", "body"],
  ["filterId", "query"],
] as const)("replays only the failures of the %s in the %s", async (field, place) => {
  const { first, second, sendKill, reach, replay, posts } = await twoChannels();
  await sendKill(first.channel, second.channel);
  await reach("failed", "failed");
  const replayed =
    place === "body"
      ? replay("/deliveries/replay", { [field]: second[field] })
      : replay(`/deliveries/replay?${field}=${second[field]}`);
  expect(await replayed).toBe(1);
  await reach("failed", "sent");
  expect(posts()).toEqual([0, 1]);
});

test("replays the failures of a removed destination by its id", async () => {
  const { admin, first, second, sendKill, reach, replay } = await twoChannels();
  await sendKill(first.channel, second.channel);
  await reach("failed", "failed");
  await admin.run("unbind", { channel: second.channel });
  await admin.run("bind", { filter: "second", channel: second.channel.guild.general });
  expect(await replay("/deliveries/replay", { destinationId: second.destinationId })).toBe(1);
});

test("refuses a replay whose input it cannot honour, and sends nothing", async () => {
  const { api, first, second, sendKill, reach, deliveries } = await twoChannels();
  const event = await sendKill(first.channel, second.channel);
  await reach("failed", "failed");
  const { destinationId } = first;
  const all = "/deliveries/replay";
  const refusals: [string, object | string | undefined, number, string][] = [
    [all, { destinationID: destinationId }, 400, 'Did you mean "destinationId"'],
    [`${all}?destination=${destinationId}`, undefined, 400, 'Unknown field "destination"'],
    [`${all}?destinationId=${second.destinationId}`, { destinationId }, 400, "disagree"],
    [`${all}?filterId=`, undefined, 400, "Give an id"],
    [all, { destinationId: null }, 400, "destinationId"],
    [all, [destinationId], 400, "object"],
    [all, `destinationId=${destinationId}`, 400, "JSON"],
    [all, { destinationId: "dst_none" }, 404, "no destination"],
    [all, { filterId: "flt_none" }, 404, "no filter"],
    [event, { destinationId }, 400, "Unknown field"],
    [`/deliveries/${(await deliveries())[0]!.id}/replay`, { dryRun: true }, 400, "Unknown field"],
  ];
  for (const [path, body, status, text] of refusals) {
    expect(await api.call("POST", path, body)).toMatchObject({
      status,
      body: { message: expect.stringContaining(text) },
    });
  }
  await reach("failed", "failed");
});

test("refuses a dry run that a write does not offer, and changes nothing", async () => {
  const { api, first } = await twoChannels();
  const before = await api.get("/export");
  const text = "apiVersion: relay/v1\nkind: WebhookList\nmetadata: {name: a}\nspec: {}";
  const writes: [string, string, object?][] = [
    ["POST", "/undo", { dryRun: true }],
    ["POST", "/apply?dryRun=true", { files: [{ name: "a.yaml", text }] }],
    ["PATCH", `/filters/${first.filterId}?dryRun=true`, { name: "renamed" }],
    ["DELETE", `/filters/${first.filterId}/with-routes`, { dryRun: true }],
    ["DELETE", "?dryRun=true"],
    ["DELETE", "", { dryRun: true }],
  ];
  for (const [method, path, body] of writes)
    expect((await api.call(method, path, body)).body.message).toContain('Unknown field "dryRun"');
  expect(await api.get("/export")).toEqual(before);

  const path = `/filters/${first.filterId}`;
  expect((await api.call("PATCH", `${path}?trace=1`, { name: "renamed" })).status).toBe(200);
  expect((await api.call("DELETE", `${path}/with-routes`, "not JSON")).status).toBe(204);
});
