// What a pause means for boards, moved backlogs, passthrough batches and replies.

import { expect, test } from "vitest";
import { receiver } from "../support/api.js";
import { newArena } from "../support/arena.js";
import { ADA, BO, boardsIn, newCommunity } from "../support/community.js";
import { range, sharedBot } from "../support/harness.js";
import { eventually, newForwarder, PRIVATE_URLS } from "./forwarder.js";

const bot = await sharedBot({ env: PRIVATE_URLS });

test("a board in a paused channel starts each round on time, and shows them all afterwards", async () => {
  const { api, channel, shoot, createBoard, standings } = await newArena(bot);
  await shoot("Ada", "Bo");
  await createBoard();
  await channel.waitForMessages(1, 30_000);
  const [{ id, destinationId }] = (await api.get("/boards")).data;
  await api.call("PATCH", `/destinations/${destinationId}`, { isActive: false });
  for (const name of ["Cy", "Di"]) {
    await api.call("POST", `/boards/${id}/reset`);
    await shoot(name, "Bo");
    await eventually(standings).toEqual({ [name]: 1 });
  }
  expect(channel.messages).toHaveLength(1);
  await api.call("PATCH", `/destinations/${destinationId}`, { isActive: true });
  const leaders = () => boardsIn(channel).map((lines) => /Ada|Cy|Di/.exec(lines.join())?.[0]);
  await eventually(leaders).toEqual(["Ada", "Cy", "Di"]);
}, 90_000);

test("a paused binding inherits no backlog", async () => {
  const { api, admin, guild, eu } = await newCommunity(bot);
  await admin.run("feed", { name: "kills", delay: "10m" });
  await admin.run("bind", { filter: "kills", channel: guild.addChannel("other") });
  const route = (await api.get("/routes")).data.find(({ name }: never) => /other/.test(name));
  await api.call("PATCH", `/routes/${route.id}`, { isActive: false });
  await eu.kill(ADA, BO);
  await admin.run("unbind", { filter: "kills" });
  await eventually(async () => (await api.get("/deliveries")).data).toMatchObject([
    { status: "failed" },
  ]);
});

test("replies that promise a post name the pause that holds it", async () => {
  const { api, admin } = await newCommunity(bot);
  await admin.run("feed", { name: "kills" });
  for (const kind of ["routes", "destinations"]) {
    const [{ id }] = (await api.get(`/${kind}`)).data;
    await api.call("PATCH", `/${kind}/${id}`, { isActive: false });
  }
  const replyTo = async (command: string, options: object) =>
    (await admin.run(command, options)).text;
  expect(await replyTo("bind", { filter: "kills" })).toContain("That binding is paused");
  expect(await replyTo("test", { filter: "kills" })).toContain("is paused, so a test");
  for (const [command, options] of [
    ["board create", { name: "top", filter: "kills" }],
    ["/schedule add", { name: "restart", when: "03:55", text: "Soon" }],
  ] as const)
    expect(await replyTo(command, options)).toContain("That channel is paused");
});

/** A passthrough destination with the filters "a" and "b", which take the events of that `kind`. */
async function withTwoFilters(forA: object, destination: object) {
  const forwarder = await newForwarder(bot, undefined, (url) => ({
    url,
    passthrough: true,
    ...destination,
  }));
  const { api, route } = forwarder;
  await api.call("DELETE", `/routes/${route.id}`);
  const add = async (name: string, more = {}) => {
    const conditions = [{ field: "kind", operator: "equals", value: name }];
    const { id } = await api.create("filters", { name, conditions, ...more });
    await api.create("routes", { name, filterId: id, destinationIds: [forwarder.destination.id] });
    return id;
  };
  const idOfA = await add("a", forA);
  await add("b");
  return { ...forwarder, idOfA };
}

test("a waiting batch is passed on although its first event's filter is deleted", async () => {
  const { api, send, edit, service, idOfA } = await withTwoFilters({}, { isActive: false });
  const batch = [...range(900).map(() => ({ kind: "a" })), { kind: "b" }];
  await send(batch);
  await api.call("DELETE", `/filters/${idOfA}/with-routes`);
  await edit({ isActive: true });
  await eventually(service.bodies).toEqual([JSON.stringify(batch)]);
});

test("a batch is passed on with its earliest event, wherever that stands in it", async () => {
  const { send, service } = await withTwoFilters({ delay: "1h" }, {});
  await send([{ kind: "a" }, { kind: "b" }]);
  await eventually(service.bodies).toHaveLength(1);
});

test("a schedule's own queue has a series in the metrics", async () => {
  const { api, key, service } = await newForwarder(bot, (response) => response.writeHead(500));
  const schedule = { name: "tick", cronExpression: "0 0 1 1 *", url: service.url };
  await api.call("POST", `/schedules/${(await api.create("schedules", schedule)).id}/run`);
  const headers = { authorization: `Bearer ${key}` };
  await eventually(async () =>
    (await fetch(`${bot.relay.url}/metrics`, { headers })).text(),
  ).toMatch(/^relay_destination_backlog\{.*destination="tick".*\} 1$/m);
});

test("a paused route's own backlog follows it to another destination", async () => {
  const { api, route, edit, send } = await newForwarder(bot);
  await edit({ isActive: false });
  await send({ n: 1 });
  const other = await receiver();
  const { id } = await api.create("destinations", { name: "other", url: other.url });
  await api.call("PATCH", `/routes/${route.id}`, { isActive: false, destinationIds: [id] });
  await eventually(other.bodies).toEqual(['{"n":1}']);
});
