import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../src/lib/duration.js";
import { newApiGuild } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { TestClock } from "../support/clock.js";
import { ADA, BO, boardsIn, CY, newCommunity } from "../support/community.js";
import {
  Installation,
  linesIn,
  newFeed,
  range,
  sharedBot,
  startBot,
  victimsIn,
} from "../support/harness.js";
import { startAgent } from "../support/tunnel.js";
import { controls } from "./both-stores.js";
import { eventually, newForwarder, PRIVATE_URLS } from "./forwarder.js";

const bot = await sharedBot({ env: PRIVATE_URLS });

controls(() => ({ bot, otherUrl: bot.relay.url }));

test("a board in a paused channel goes on counting, and is edited when the channel is resumed", async () => {
  const { api, admin, channel, eu } = await newCommunity(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  await admin.run("board create", { name: "top", filter: "kills" });
  await eu.kill(ADA, BO);
  const standings = () => boardsIn(channel).flat().join();
  await eventually(standings).toContain("Ada");
  const [destination] = (await api.get("/destinations")).data;
  const setActive = (isActive: boolean) =>
    api.call("PATCH", `/destinations/${destination.id}`, { isActive });

  await setActive(false);
  await eu.kill(BO, CY);
  await sleep(12_000);
  expect(standings()).not.toContain("Bo");
  await setActive(true);
  await eventually(standings).toMatch(/Ada.*Bo|Bo.*Ada/);
  expect(channel.messages).toHaveLength(1);
}, 90_000);

test("a paused source answers 503, and stores nothing", async () => {
  const { api, admin, source, send, numbers } = await newForwarder(bot);
  await api.call("PATCH", `/sources/${source.id}`, { isActive: false });
  const { status, headers } = await send({ n: 0 });
  expect([status, headers.get("retry-after")]).toEqual([503, "60"]);
  await eventually(async () => (await admin.run("why")).text).toContain("source is paused");
  await (await (await admin.run("status")).select(source.id)).click("Resume");
  await send({ n: 1 });
  await eventually(numbers).toEqual([1]);
});

test("a paused route makes no deliveries, and why still says so after it is resumed", async () => {
  const { admin, route, send, numbers } = await newForwarder(bot);
  const panel = await (await (await admin.run("status")).select(route.id)).click("Pause");
  await send({ n: 0 });
  await panel.click("Resume");
  expect((await admin.run("why")).text).toContain("its route was paused");
  await send({ n: 1 });
  await eventually(numbers).toEqual([1]);
});

test("a pause outlasts undo and a manifest, unless the manifest names it", async () => {
  const { api } = await newApiGuild(bot);
  const apply = async (more: object) => {
    const text = Object.entries({
      WebhookSource: {},
      WebhookDestination: { url: "https://example.com", maxAge: "5m" },
      WebhookRoute: { sourceRef: "a", destinationRef: "a" },
    })
      .map(([kind, spec]) =>
        JSON.stringify({
          apiVersion: "eventrelay.io/v1alpha1",
          kind,
          metadata: { name: "a" },
          spec: { ...spec, ...more },
        }),
      )
      .join("\n---\n");
    expect((await api.call("POST", "/apply", { files: [{ name: "a.yaml", text }] })).status).toBe(
      200,
    );
  };
  const kinds = ["sources", "destinations", "routes"];
  const all = () => Promise.all(kinds.map(async (kind) => (await api.get(`/${kind}`)).data[0]));
  const states = async () => (await all()).map(({ isActive }) => isActive);
  await apply({});
  await apply({ description: "edited" });
  for (const [index, { id }] of (await all()).entries())
    await api.call("PATCH", `/${kinds[index]}/${id}`, { isActive: false });
  await api.call("POST", "/undo");
  await apply({});
  expect(await states()).toEqual([false, false, false]);
  expect((await api.call("GET", "/export")).text.match(/isActive: false|maxAge: 5m/g)).toHaveLength(
    4,
  );
  await apply({ isActive: true });
  expect(await states()).toEqual([true, true, true]);
  expect((await api.call("GET", "/export")).text).not.toContain("isActive");
});

test("days of pause do not use up the day of retries, which still ends", async () => {
  const clock = new TestClock();
  const own = await startBot({ env: { ...PRIVATE_URLS, ...clock.relayEnv } });
  const { api, edit, send, deliveries, statuses } = await newForwarder(own, (response) =>
    response.writeHead(500),
  );
  const attempts = async () => (await deliveries())[0]!.attempts.length;
  await send({ n: 0 });
  await eventually(attempts).toBeGreaterThan(0);
  await edit({ isActive: false });
  await clock.step(own.relay.program, 3 * DAY);
  const before = await attempts();
  await edit({ isActive: true });
  await eventually(attempts).toBeGreaterThan(before);
  expect(await statuses()).toEqual(["pending"]);
  await clock.step(own.relay.program, 4 * DAY + HOUR);
  await api.call("POST", "/deliveries/replay");
  await eventually(statuses).toEqual(["failed"]);
});

test("notify reports events that wait at a tunnel without an agent, and the end of that", async () => {
  const clock = new TestClock();
  const own = await startBot({ env: clock.relayEnv });
  const { admin, guild, destination, service, send } = await newForwarder(own, undefined, () => ({
    type: "tunnel",
  }));
  const staff = guild.addChannel("staff");
  await admin.run("notify", { channel: staff });
  await send({ n: 0 });
  await clock.step(own.relay.program, 2 * MINUTE);
  await eventually(() => linesIn(staff)).toEqual([
    expect.stringMatching(/app.*no agent is connected/),
  ]);
  startAgent(new Installation(), own.relay.url, service.url, destination.token);
  await eventually(() => linesIn(staff)[1]).toContain("no longer wait");
});

test("status pauses a channel, and cancels only what waited when it asked", async () => {
  const { admin, channel, send } = await newFeed(bot);
  const status = await admin.run("status");
  const { value: id } = status.options.find(({ label }) => label === "#killfeed")!;
  await (await status.select(id)).click("Pause");
  for (const n of range(3)) await send("player.kill", kill({ victim: `v${n}` }));
  const panel = await (await (await admin.run("status")).select(id)).click("Cancel the first");
  expect(panel.text).toContain("2 deliveries waiting");
  const question = await panel.click("Cancel all waiting");
  await send("player.kill", kill({ victim: "v3" }));
  const cancelled = await question.click("Cancel them");
  expect(cancelled.text).toContain("Cancelled 2 deliveries");
  const aged = await (await cancelled.click("Set maximum age")).submit({ maxAge: "2h" });
  expect(aged.text).toContain("waited for 2h");
  await aged.click("Resume");
  await eventually(() => victimsIn(channel)).toEqual([3]);
});

test("the menu of status reaches every resource, and runs a schedule", async () => {
  const { api, admin, destination, service } = await newForwarder(bot);
  for (const n of range(25))
    await api.create("routes", { name: `r${n}`, destinationIds: [destination.id] });
  const { id } = await api.create("schedules", {
    name: "tick",
    cronExpression: "0 0 1 1 *",
    url: service.url,
  });
  const status = await admin.run("status");
  await (await (await status.select(status.options.at(-1)!.value)).select(id)).click("Run now");
  await eventually(service.bodies).toEqual(["{}"]);
});

test.each([undefined, "n"])(
  "cancelling one of a channel's stuck posts leaves the others (updateBy: %s)",
  async (updateBy) => {
    const { api, guild, route, send, deliveries, statuses } = await newForwarder(bot);
    const channel = guild.addChannel("feed");
    const { id } = await api.create("destinations", {
      name: "feed",
      type: "channel",
      channelId: channel.id,
    });
    const filter = await api.create("filters", {
      name: "all",
      updateBy,
      style: { text: "v{{n}}" },
    });
    await api.call("PATCH", `/routes/${route.id}`, { filterId: filter.id, destinationIds: [id] });
    channel.deny("SendMessages");
    await send(range(4).map((n) => ({ n })));
    await eventually(async () => (await deliveries())[0]?.error).toBeTruthy();
    for (const index of [0, 2])
      await api.call("POST", `/deliveries/${(await deliveries())[index]!.id}/cancel`);
    channel.allow("SendMessages");
    await eventually(statuses).toEqual(["cancelled", "sent", "cancelled", "sent"]);
    expect(victimsIn(channel)).toEqual([1, 3]);
  },
);

test.each([
  [200, "sent"],
  [500, "cancelled"],
])(
  "a delivery that is cancelled in flight and answered with %i ends as %s",
  async (code, status) => {
    let answer: (() => void) | undefined;
    const { api, send, deliveries, statuses, numbers } = await newForwarder(
      bot,
      (response, count) => {
        if (count > 1) return;
        const end = response.writeHead(code).end.bind(response);
        response.end = () => response;
        answer = () => end();
      },
    );
    for (const n of range(2)) await send({ n });
    await eventually(numbers).toEqual([0]);
    await api.call("POST", `/deliveries/${(await deliveries())[0]!.id}/cancel`);
    answer?.();
    await eventually(statuses).toEqual([status, "sent"]);
    expect(numbers()).toEqual([0, 1]);
  },
);

test("history goes on through a search that is too long for a button", async () => {
  const { admin, send } = await newForwarder(bot);
  const search = `a|b ${"c".repeat(120)}`;
  await send(range(12).map((n) => ({ n, search })));
  const first = await admin.run("history", { search });
  const counts = [first, await first.click("Next")].map(({ text }) => text.match(/<t:/g)?.length);
  expect(counts).toEqual([10, 2]);
  expect((await admin.run("history", { search: "absent" })).text).toContain("No event has");
});

test("refuses what it does not understand, and says why", async () => {
  const { api, edit, send, deliveries } = await newForwarder(bot);
  await send({});
  const { id } = (await deliveries())[0]!;
  for (const [request, status, message] of [
    ["GET /events?serch=a", 400, 'Did you mean "search"'],
    ["GET /events?from=yesterday", 400, "from: Write a date"],
    ["GET /events?to=2026-02-30", 400, "to: Write a date"],
    ["GET /events?from=2026-02-02&to=2026-02-01", 400, "Swap"],
    ["GET /events?cursor=7", 400, "nextCursor"],
    ["GET /events?search=%20", 400, "nothing to search"],
    ["POST /deliveries/cancel", 400, "Name the destination"],
    ["POST /deliveries/cancel?filterId=a", 400, "Unknown field"],
    ["POST /deliveries/cancel?destinationId=a", 404, "no destination"],
    [`POST /deliveries/${id}/cancel?force=1`, 400, "Unknown field"],
    ["POST /schedules/a/run", 404, "schedule"],
  ] as const) {
    const [method = "", path = ""] = request.split(" ");
    expect(await api.call(method, path), request).toMatchObject({
      status,
      body: { message: expect.stringContaining(message) },
    });
  }
  for (const patch of [{ maxAge: "soon" }, { maxAge: "5ms" }, { isActive: "no" }])
    expect((await edit(patch)).status).toBe(400);
  const stranger = await newApiGuild(bot);
  expect((await stranger.api.call("POST", `/deliveries/${id}/cancel`)).status).toBe(404);
});
