import { expect, test } from "vitest";
import { apiClient } from "../support/api.js";
import { ADA, BO, CY, newCommunity } from "../support/community.js";
import { type Bot, embedsIn, range } from "../support/harness.js";
import { eventually, newForwarder } from "./forwarder.js";

/** `otherUrl` is a second replica, or the same relay. */
export function controls(setting: () => { bot: Bot; otherUrl: string }): void {
  test("a paused destination holds its events, and sends them in order when resumed", async () => {
    const { bot, otherUrl } = setting();
    const { api, admin, key, destination, edit, send, numbers } = await newForwarder(bot);
    const lastChange = await api.get("/undo");
    expect((await edit({ isActive: false })).body.isActive).toBe(false);
    for (const n of range(3)) await send({ n });
    expect((await admin.run("why")).text).toContain("It is paused");
    expect((await admin.run("status")).text).toMatch(/3 waiting\n.*It is paused/);
    expect(numbers()).toEqual([]);

    const resumed = await apiClient(`${otherUrl}/api`, key).call(
      "PATCH",
      `/destinations/${destination.id}`,
      { isActive: true },
    );
    expect(resumed.body.isActive).toBe(true);
    await eventually(numbers).toEqual(range(3));
    expect(await api.get("/undo")).toEqual(lastChange);
  });

  test("cancelling the delivery that a service fails on lets the queue go on", async () => {
    const { api, admin, send, numbers, deliveries, statuses, service } = await newForwarder(
      setting().bot,
      (response) => {
        if (numbers().at(-1) === 0) response.writeHead(500).write('column "sku" is null');
      },
    );
    for (const n of range(3)) await send({ n });
    await eventually(async () => (await deliveries())[0]?.error).toMatch(
      /answered 500.*column "sku" is null/,
    );
    const [first] = await deliveries();
    const cancel = async () => (await api.call("POST", `/deliveries/${first!.id}/cancel`)).body;
    expect([await cancel(), await cancel()]).toEqual([{ cancelled: 1 }, { cancelled: 0 }]);
    await eventually(statuses).toEqual(["cancelled", "sent", "sent"]);
    expect(service.bodies().slice(-2)).toEqual(['{"n":1}', '{"n":2}']);
    const event = (await api.get("/events")).data.at(-1).id;
    expect((await admin.run("why", { event })).text).toMatch(
      /cancelled on request.*\n.*"sku" is null/,
    );
  });

  test("cancels all that wait for one destination, and no other's", async () => {
    const { api, destination, service, edit, send, numbers } = await newForwarder(setting().bot);
    const other = await api.create("destinations", {
      name: "b",
      url: service.url,
      isActive: false,
    });
    await api.create("routes", { name: "b", destinationIds: [other.id] });
    await edit({ isActive: false });
    await send(range(450).map((n) => ({ n })));
    const { body } = await api.call("POST", "/deliveries/cancel", {
      destinationId: destination.id,
    });
    expect(body).toEqual({ cancelled: 450 });
    expect((await api.get("/deliveries?status=pending")).pagination.total).toBe(450);
    await edit({ isActive: true });
    await send({ n: -1 });
    await eventually(numbers).toEqual([-1]);
  });

  test.each([
    ["is paused", (url: string) => ({ url, isActive: false })],
    ["is told to wait an hour", (url: string) => ({ url })],
    ["has no agent", () => ({ type: "tunnel" })],
  ])("maxAge drops deliveries while the destination %s", async (_, fields) => {
    const { admin, send, statuses } = await newForwarder(
      setting().bot,
      (response) => response.writeHead(503, { "retry-after": "3600" }),
      (url) => ({ ...fields(url), maxAge: "1s" }),
    );
    for (const n of range(2)) await send({ n });
    await eventually(statuses).toEqual(["cancelled", "cancelled"]);
    expect((await admin.run("why")).text).toMatch(/too old.*maxAge of 1s/);
  });

  test("maxAge spares the update of a posted incident", async () => {
    const { api, guild, route, edit, send, statuses } = await newForwarder(setting().bot);
    const channel = guild.addChannel("alerts");
    const { id } = await api.create("destinations", {
      name: "alerts",
      type: "channel",
      channelId: channel.id,
    });
    const filter = await api.create("filters", { name: "hosts", updateBy: "host" });
    await api.call("PATCH", `/routes/${route.id}`, { filterId: filter.id, destinationIds: [id] });
    await edit({ isActive: false });
    await send({ host: "a", load: "first" });
    await eventually(statuses).toEqual(["sent"]);
    await api.call("PATCH", `/destinations/${id}`, { isActive: false, maxAge: "1s" });
    await send({ host: "a", load: "second" });
    await send({ host: "b", load: "third" });
    await eventually(statuses).toEqual(["sent", "pending", "cancelled"]);
    await api.call("PATCH", `/destinations/${id}`, { isActive: true });
    await eventually(() => JSON.stringify(embedsIn(channel))).toContain("second");
    expect(channel.messages).toHaveLength(1);
  });

  test("runs a paused schedule once, now", async () => {
    const { api, service } = await newForwarder(setting().bot);
    const { id } = await api.create("schedules", {
      name: "tick",
      cronExpression: "0 0 1 1 *",
      url: service.url,
      payload: { n: 7 },
      isActive: false,
      maxAge: "1h",
    });
    const { body } = await api.call("POST", `/schedules/${id}/run`);
    await eventually(service.bodies).toEqual(['{"n":7}']);
    expect((await api.get(`/events/${body.eventId}`)).type).toBe("relay.schedule");
  });

  test("finds values in any case and script, and takes no character as a wildcard", async () => {
    const { api, send } = await newForwarder(setting().bot);
    const values = [
      '"STRASSE"',
      '"\\u041f\\u0451\\u0442\\u0440"',
      '"ΟΔΟΣ"',
      '"say \\"Hi\\" C:\\\\Temp"',
      '"100%"',
      '"a_b"',
      '"axb 1000"',
      "76561198000000001",
      '["İzmir"]',
      '"two  Words"',
      `"${"x".repeat(70_000)} Needle"`,
    ];
    for (const [n, value] of values.entries()) await send(`{"n": ${n}, "field": ${value}}`);
    const wanted = {
      straße: [0],
      пЁТР: [1],
      οδός: [2],
      '"hi" c:\\t': [3],
      "0%": [4],
      A_B: [5],
      "76561198000000001": [7],
      "76561198000000000": [],
      izmir: [8],
      "two words": [9],
      needle: [10],
      field: [],
      "a\0b": [],
    };
    for (const [search, numbers] of Object.entries(wanted)) {
      const { data } = await api.get(`/events?${new URLSearchParams({ search })}`);
      expect(
        data.map(({ payload }: { payload: { n: number } }) => payload.n),
        search,
      ).toEqual(numbers);
    }
  });

  test("finds a player's kills by name, by id and by Steam id", async () => {
    const { api, admin, eu } = await newCommunity(setting().bot);
    await eu.join(ADA);
    await eu.kill(ADA, BO);
    await eu.kill(CY, BO);
    for (const search of [ADA.id.toUpperCase(), ADA.steamId])
      await eventually(async () => (await api.get(`/events?search=${search}`)).data).toMatchObject([
        { payload: { murderer: "Ada" } },
        { type: "user.join" },
      ]);
    const { text } = await admin.run("history", { search: "cY" });
    expect(text).toContain("Cy");
    expect(text).not.toContain("Ada");
  });

  test("a cursor leads through every match once, and from and to bound the time", async () => {
    const { api, route, send } = await newForwarder(setting().bot);
    await api.call("DELETE", `/routes/${route.id}`);
    await send(range(4500).map((n) => ({ n, tag: n % 30 ? "other" : "Wanted" })));
    const found: number[] = [];
    for (let cursor = ""; cursor !== null; ) {
      const { data, pagination } = await api.get(
        `/events?search=wanted&pageSize=40&cursor=${cursor}`,
      );
      found.push(...data.map(({ payload }: { payload: { n: number } }) => payload.n));
      cursor = pagination.nextCursor;
    }
    expect(found).toEqual(
      range(150)
        .map((n) => 30 * n)
        .reverse(),
    );

    await send({ n: -1 });
    const [{ receivedAt }] = (await api.get("/events")).data;
    const firstOf = async (query: string) => (await api.get(`/events?${query}`)).data[0]?.payload.n;
    expect((await api.get(`/events?from=${receivedAt}&to=${receivedAt}`)).pagination).toMatchObject(
      { total: 1, isTotalExact: true, nextCursor: null },
    );
    expect(await firstOf(`to=${new Date(Date.parse(receivedAt) - 1).toISOString()}`)).toBe(4499);
    expect(await firstOf(`to=${receivedAt.slice(0, 10)}`)).toBe(-1);
    expect(await firstOf("from=2999-01-01")).toBeUndefined();
    expect(await firstOf("search=wanted&outcome=failed")).toBeUndefined();
  });
}
