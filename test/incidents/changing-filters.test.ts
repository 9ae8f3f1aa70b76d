import { expect, test } from "vitest";
import { sharedBot } from "../support/harness.js";
import {
  alertGroup,
  buttonsOn,
  newAlertFeed,
  newKeyedFilter,
  newSender,
  openNames,
  PATIENT,
  pingsIn,
  statesIn,
} from "../support/incidents.js";

const bot = await sharedBot();

const CHANGES = [
  ["unbound", "unbind", {}],
  ["deleted", "filter delete", {}],
  ["rekeyed", "filter edit", { "update-by": "payload.other" }],
  ["no longer keyed", "filter edit", { "update-by": "off" }],
] as const;

test.for(CHANGES)(
  "while its filter is %s, an incident is not listed, and its end is not lost",
  async ([, command, options]) => {
    const { admin, api, show } = await newKeyedFilter(bot, "id");
    for (const id of ["a", "b"]) await show({ id, status: "down" });
    const reply = await admin.run(command, { filter: "things", ...options });
    if (command === "filter delete") await reply.click(buttonsOn(reply as never)[0]!);
    expect(await api.get("/incidents")).toMatchObject({
      data: [],
      pagination: { total: 0 },
    });
    await show({ id: "a", status: "up" });
    await admin.run("undo");
    expect(await openNames(api)).toEqual(["b"]);
  },
);

test("only an incident that is open and followed reminds", async () => {
  const feeds = await Promise.all([1, 2, 3, 4].map(() => newAlertFeed(bot)));
  const [rebound, rekeyed, transformed, untouched] = feeds;
  for (const { show } of feeds) await show(alertGroup("Disk"));
  const end = alertGroup("Disk", { until: 1 });

  await rebound!.admin.run("unbind", { filter: "alerts" });
  await rebound!.show(end);
  await rebound!.admin.run("bind", { filter: "alerts" });
  await rekeyed!.admin.run("filter edit", { filter: "alerts", "update-by": "groupKey" });
  const { api, show } = transformed!;
  const code = "function transform() { throw new Error('broken'); }";
  const { id: transformId } = await api.create("transforms", { name: "broken", code });
  const [route] = (await api.get("/routes")).data;
  await api.call("PATCH", `/routes/${route.id}`, { transformId });
  await show(end);
  expect((await api.get("/deliveries?status=failed")).data).toHaveLength(1);

  for (const { admin } of feeds) await admin.run("filter edit", { filter: "alerts", remind: "1s" });
  await untouched!.channel.waitForMessages(3, 30_000);
  expect([rebound, rekeyed, transformed].map((feed) => pingsIn(feed!.channel))).toEqual([
    [1],
    [1],
    [1],
  ]);
});

test("an incident that moves with its filter is linked and reminded of in the new channel", async () => {
  const { admin, api, guild, channel, show } = await newAlertFeed(bot);
  await show(alertGroup("Disk"));
  const moved = guild.addChannel("moved");
  await admin.run("bind", { filter: "alerts", channel: moved });
  await admin.run("unbind", { filter: "alerts", channel });
  await admin.run("filter edit", { filter: "alerts", remind: "1s" });
  await show(alertGroup("Disk"));
  const [message, reminder] = await moved.waitForMessages(2, 30_000);
  expect([message!.pings.length, reminder!.pings.length, channel.messages.length]).toEqual([
    0, 1, 1,
  ]);
  expect((await api.get("/incidents")).data[0].messages).toMatchObject([
    { url: expect.stringContaining(message!.id) },
  ]);
});

test("an incident that starts or fires again during a mute is listed", async () => {
  const { admin, api, channel, show } = await newAlertFeed(bot);
  await show(alertGroup("Disk"));
  await admin.run("/mod mute", { filter: "alerts" });
  for (const alert of [{ until: 1 }, { from: 2 }]) await show(alertGroup("Disk", alert));
  await show(alertGroup("Memory", { from: 3 }));
  expect([await openNames(api), statesIn(channel)]).toEqual([["Memory", "Disk"], ["Resolved"]]);
  expect((await admin.run("/mod incidents")).text).toMatch(/Memory.*not posted yet/);
  await show(alertGroup("Memory", { from: 3, until: 4 }));
  expect(await openNames(api)).toEqual(["Disk"]);
});

test("an incident that a cooldown holds back is listed, a page at a time", async () => {
  const { api, channel, send, drained } = await newAlertFeed(bot, {
    cooldown: "1h",
    "cooldown-per": "externalURL",
  });
  for (let n = 0; n < 210; n++) await send(alertGroup(`A${n}`, { from: n >> 2 }));
  await drained();
  const pages = await Promise.all(
    [1, 2, 3].map((page) => api.get(`/incidents?pageSize=100&page=${page}`)),
  );
  const names = pages.flatMap(({ data }) => data.map(({ name }: { name: string }) => name));
  expect([new Set(names).size, pages[0]!.pagination.total]).toEqual([210, 210]);
  expect(channel.messages).toHaveLength(1);
});

test("a mute warns of a name that it does not know", async () => {
  const { admin, show } = await newAlertFeed(bot);
  await show(alertGroup("DiskFull"));
  await show(alertGroup("Ended", { until: 1 }));
  const reply = async (who: string) =>
    (await admin.run("/mod mute", { filter: "alerts", who })).text;
  expect(await reply("DsikFull")).toMatch(/may stop nothing. Did you mean \*\*DiskFull/);
  expect(await reply("db-1")).toContain("may stop nothing");
  for (const who of ["diskfull", "Ended"]) expect(await reply(who)).not.toContain("⚠️");
});

test("a mute says that waiting posts still go out", async () => {
  const { admin, send } = await newAlertFeed(bot, { delay: "1h" });
  expect((await admin.run("/mod mute", { filter: "alerts", who: "x" })).text).not.toContain(
    "waiting",
  );
  await send(alertGroup("Disk"));
  for (const options of [{ who: "Disk" }, {}])
    expect((await admin.run("/mod mute", { filter: "alerts", ...options })).text).toContain(
      "1 post of **alerts** was already waiting, and will still go out",
    );
});

async function replayAll(
  { api, drained }: Awaited<ReturnType<typeof newSender>>,
  order = "oldest",
) {
  const { data } = await api.get("/events");
  for (const { id } of order === "oldest" ? data.toReversed() : data) {
    expect((await api.call("POST", `/events/${id}/replay`, {})).status).toBeLessThan(300);
    await drained();
  }
}

test("a replay of a posted event pings nobody again", async () => {
  const feed = await newAlertFeed(bot);
  await feed.show(alertGroup("Disk"));
  await replayAll(feed);
  expect([statesIn(feed.channel), pingsIn(feed.channel)]).toEqual([["Firing"], [1]]);
});

test("an event that is replayed into a new feed opens an incident, which its end closes", async () => {
  const sender = await newSender(bot);
  const { admin, api, channel, show } = sender;
  for (const _ of [1, 2]) await show(alertGroup("Disk"));
  await admin.run("feed", { name: "alerts" });
  await replayAll(sender);
  expect([statesIn(channel), await openNames(api)]).toEqual([["Firing"], ["Disk"]]);
  await show(alertGroup("Disk", { until: 1 }));
  expect(statesIn(channel)).toEqual(["Resolved"]);
});

test.each(["oldest", "newest"])(
  "a replay of muted events, %s first, opens nothing that has ended",
  async (order) => {
    const sender = await newKeyedFilter(bot, "id");
    const { admin, api, channel, show } = sender;
    await admin.run("filter mute", { filter: "things" });
    for (const status of ["down", "up"]) await show({ id: "a", status });
    await show({ id: "b", status: "down" });
    await admin.run("filter unmute", { filter: "things" });
    await replayAll(sender, order);
    await expect.poll(() => statesIn(channel).sort(), PATIENT).toEqual(["Down", "Up"]);
    expect(await openNames(api)).toEqual(["b"]);
  },
);
