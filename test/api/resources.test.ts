import SwaggerParser from "@apidevtools/swagger-parser";
import { expect, test } from "vitest";
import { newApiGuild, sendSigned } from "../support/api.js";
import { embedsIn, range, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const big = { field: "amount", operator: "gt", value: 100 };

test("what is made through the API posts, shows in /relay, and the other way round", async () => {
  const { api, guild, admin } = await newApiGuild(bot);
  const source = await api.create("sources", { name: "My Shop" });
  expect(source).toMatchObject({
    provider: "generic",
    ingestUrl: `${bot.relay.url}/ingest/${guild.id}/my-shop`,
  });
  const filter = await api.create("filters", {
    name: "big",
    conditions: [big],
    style: { text: "{{ amount }}!" },
  });
  const channel = await api.create("destinations", {
    name: "here",
    type: "channel",
    channelId: guild.general.id,
  });
  await api.create("routes", {
    name: "r",
    sourceId: source.id,
    filterId: filter.id,
    destinationIds: [channel.id],
  });

  for (const amount of [5, 500]) await sendSigned(source, { type: "order", amount });
  await expect.poll(() => embedsIn(guild.general)).toMatchObject([{ description: "500!" }]);
  expect((await admin.run("status")).text).toContain("gets **big** from **My Shop**");
  await admin.run("style color", { filter: "big", color: "red" });
  expect(await api.get(`/filters/${filter.id}`)).toMatchObject({
    description: null,
    logic: "AND",
    routeCount: 1,
    style: { color: "#e74c3c" },
  });

  const { data, pagination } = await api.get(`/events?sourceId=${source.id}&type=order`);
  expect(pagination).toEqual({ total: 2, page: 1, pageSize: 20 });
  expect(data).toMatchObject([
    { outcome: "matched", payload: { amount: 500 } },
    { outcome: "skipped" },
  ]);
  expect(await api.get(`/events/${data[1].id}`)).toMatchObject({
    trace: [{ matched: false, rules: [{ actual: 5 }] }],
    deliveries: [],
  });
  await expect
    .poll(async () => (await api.get("/events?outcome=posted")).data)
    .toMatchObject([{ id: data[0].id }]);

  await api.call("PATCH", `/filters/${filter.id}`, { conditions: [] });
  expect((await api.call("POST", `/events/${data[1].id}/replay`)).body).toEqual({ replayed: 1 });
  await expect.poll(() => embedsIn(guild.general)[1]?.description).toBe("5!");
});

test("PATCH changes only the given fields, replaces conditions whole, and takes an answer back", async () => {
  const { api } = await newApiGuild(bot);
  const filter = await api.create("filters", {
    name: "f",
    logic: "or",
    event: "a",
    conditions: [big, big],
    style: { title: "T" },
  });
  const patch = async (body: object) =>
    (await api.call("PATCH", `/filters/${filter.id}`, body)).body;
  expect(await patch(filter)).toEqual(filter);
  expect(
    await patch({
      conditions: [{ field: "x", operator: "eq", value: "y" }],
      event: null,
      style: { color: "#000" },
    }),
  ).toEqual({
    ...filter,
    event: undefined,
    conditions: [{ field: "x", operator: "equals", value: "y" }],
    style: { title: "T", color: "#000000" },
    updatedAt: expect.any(String),
  });
});

test("lists page, and search by name in any letter case", async () => {
  const { api } = await newApiGuild(bot);
  for (const n of range(25)) await api.create("filters", { name: `Filter ${n}` });
  expect((await api.get("/filters?page=2")).data).toHaveLength(5);
  expect(await api.get("/filters?search=TER%202&pageSize=500")).toMatchObject({
    pagination: { total: 6, pageSize: 100 },
  });
  expect((await api.call("GET", "/filters?page=0")).status).toBe(400);
});

test("errors name their cause", async () => {
  const { api, guild } = await newApiGuild(bot);
  const filterId = (await api.create("filters", { name: "f" })).id;
  const destinationIds = [(await api.create("destinations", { name: "d", type: "preview" })).id];
  const route = await api.create("routes", { name: "r", filterId, destinationIds });
  const foreign = bot.discord.addGuild().general.id;
  const cases: [string, string, object | string | undefined, number, string, string][] = [
    [
      "POST",
      "/filters",
      { name: "x", conditions: [{ ...big, operator: "near" }] },
      400,
      "INVALID_CONDITION",
      "equals, not_equals",
    ],
    ["POST", "/filters", { name: "F" }, 409, "ALREADY_EXISTS", "exists already"],
    ["POST", "/filters", { nmae: "x" }, 400, "VALIDATION_ERROR", 'Did you mean "name"?'],
    ["POST", "/filters", "{", 400, "VALIDATION_ERROR", "not valid JSON"],
    [
      "POST",
      "/routes",
      { name: "x", filterId, filterConditions: [big], destinationIds },
      400,
      "VALIDATION_ERROR",
      "never both",
    ],
    [
      "POST",
      "/routes",
      { name: "x", destinationIds: [filterId] },
      400,
      "VALIDATION_ERROR",
      "no destination",
    ],
    [
      "POST",
      "/destinations",
      { name: "x", type: "channel", channelId: foreign },
      400,
      "VALIDATION_ERROR",
      guild.id,
    ],
    [
      "POST",
      "/destinations",
      { name: "x", url: bot.relay.url },
      400,
      "VALIDATION_ERROR",
      "ALLOW_PRIVATE_DESTINATIONS",
    ],
    [
      "POST",
      "/destinations",
      { name: "x", url: "https://a.example", headers: { a: "b\r\nc: d" } },
      400,
      "VALIDATION_ERROR",
      "headers.a",
    ],
    [
      "POST",
      "/transforms",
      { name: "x", code: "function transform( {" },
      400,
      "VALIDATION_ERROR",
      "SyntaxError",
    ],
    [
      "POST",
      "/transforms",
      { name: "x", code: "1 + 1" },
      400,
      "VALIDATION_ERROR",
      "must define function transform",
    ],
    ["DELETE", `/filters/${filterId}`, undefined, 409, "RESOURCE_IN_USE", "1 route"],
    ["GET", "/filters/flt_none", undefined, 404, "NOT_FOUND", "no filter"],
  ];
  for (const [method, path, body, status, code, words] of cases) {
    expect(await api.call(method, path, body)).toMatchObject({
      status,
      body: { error: expect.any(String), code, message: expect.stringContaining(words) },
    });
  }
  expect(
    (await api.call("PATCH", `/routes/${route.id}`, { filterConditions: [big] })).body.filterId,
  ).toBeUndefined();
  expect((await api.call("DELETE", `/filters/${filterId}`)).status).toBe(204);
});

test("shows a generated secret once, and no other secret ever", async () => {
  const { api, guild } = await newApiGuild(bot);
  const { secret, id } = await api.create("sources", { name: "made" });
  const rotated = (await api.call("POST", `/sources/${id}/rotate`)).body.secret;
  const webhook = guild.general.addWebhook();
  const http = {
    name: "h",
    url: "https://user:HIDDEN@hooks.example/services/T1/HIDDENxxxxxxxxxxxxxx?token=HIDDEN",
    headers: { "X-Api-Key": "HIDDEN", "X-Team": "ops" },
    authType: "bearer",
    authSecret: "HIDDEN",
    signingSecret: "whsec_HIDDENxxxxxxxxxxxxxx",
  };
  const answers = [
    await api.create("sources", {
      name: "given",
      verificationConfig: { type: "hmac", secret: "HIDDEN" },
    }),
    await api.create("destinations", { name: "w", type: "discord-webhook", url: webhook.url }),
    await api.create("destinations", http),
    ...(await Promise.all(
      ["/sources", `/sources/${id}`, "/destinations", "/api-keys"].map(api.get),
    )),
  ];
  expect([secret, rotated]).toEqual([
    expect.stringMatching(/^\w{40,}$/),
    expect.stringMatching(/^\w{40,}$/),
  ]);
  expect(JSON.stringify(answers)).not.toMatch(
    new RegExp(`HIDDEN|${secret}|${rotated}|${webhook.token}|whr_\\w{20}`),
  );
  expect(answers[2].headers["X-Team"]).toBe("ops");

  const moved = await api.call("PATCH", `/destinations/${answers[2].id}`, {
    url: "https://elsewhere.example/",
  });
  expect(moved).toMatchObject({
    status: 400,
    body: { message: expect.stringContaining("Give the secret itself") },
  });
});

test("tries a filter, a transform and a source", async () => {
  const { api, admin, guild } = await newApiGuild(bot);
  const post = async (path: string, body: object) => (await api.call("POST", path, body)).body;
  expect(await post("/filters/test", { conditions: [big], payload: { amount: 7 } })).toMatchObject({
    matched: false,
    rules: [{ explanation: "amount 7 is not > 100" }],
  });
  expect(
    await post("/transforms/test", {
      code: "const transform = (p) => ({ n: p.n * 2 })",
      payload: { n: 2 },
    }),
  ).toEqual({
    success: true,
    output: { n: 4 },
  });

  await admin.run("setup", { provider: "cftools" });
  const path = `/sources/${(await api.get("/sources")).data[0].id}/test`;
  expect(await post(path, { dryRun: true })).toMatchObject({
    matched: true,
    messages: [{ body: { embeds: [{ title: "💀 Kill" }] } }],
  });
  await post(path, { type: "user.join", payload: { player_name: "Cy" } });
  await expect
    .poll(() => embedsIn(guild.general))
    .toMatchObject([{ description: "**Cy** joined the server", footer: { text: "Test event" } }]);
});

test("the OpenAPI document is valid, and comes from the schemas", async () => {
  const document = await (await fetch(`${bot.relay.url}/api/openapi.json`)).json();
  await SwaggerParser.validate(structuredClone(document), { resolve: { external: false } });
  expect(
    document.paths["/filters"].post.requestBody.content["application/json"].schema,
  ).toMatchObject({
    required: ["name"],
    properties: { cooldown: { type: "string" } },
  });
});

test("PATCH keeps a source's scheme and a masked secret, and a new secret ends the old ones", async () => {
  const { api } = await newApiGuild(bot);
  const source = await api.create("sources", {
    name: "s",
    secret: "first",
    verificationConfig: { type: "hmac", algorithm: "sha512" },
  });
  const patch = async (body: object) =>
    (await api.call("PATCH", `/sources/${source.id}`, body)).body;
  expect(
    (await patch({ verificationConfig: { type: "hmac", secret: "***" } })).verificationConfig
      .algorithm,
  ).toBe("sha512");
  await patch({ verificationConfig: null });
  const passes = (...secrets: string[]) =>
    Promise.all(secrets.map(async (secret) => (await sendSigned({ ...source, secret }, {})) < 300));
  await api.call("POST", `/sources/${source.id}/rotate`, { secret: "second" });
  expect(await passes("***", "first", "second")).toEqual([false, true, true]);
  await patch({ secret: "third" });
  expect(await passes("first", "second", "third")).toEqual([false, false, true]);
});

test("a trial reads the type from the payload, as the source would", async () => {
  const { api } = await newApiGuild(bot);
  const matches = async (event: string) =>
    (await api.call("POST", "/filters/test", { event: "order.*", payload: { event } })).body
      .matched;
  expect([await matches("order.paid"), await matches("user.created")]).toEqual([true, false]);
});
