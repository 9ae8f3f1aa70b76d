import { expect, test } from "vitest";
import { apiClient, newApiGuild } from "../support/api.js";
import { sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const base = `${bot.relay.url}/api`;

async function newTeam() {
  const owner = await newApiGuild(bot);
  const reconcile = async (body: object, namespace = "team", api = owner.api) =>
    (await api.call("POST", `/namespaces/${namespace}/reconcile`, body)).body;
  return { ...owner, reconcile };
}

const wish = (kind: string, name: string, spec = {}) => ({ kind, name, spec });
const SOURCE = wish("sources", "shop", { signingSecretRef: { value: "hush" } });

test("each thing stands or falls on its own, and declaring again changes nothing", async () => {
  const { api, reconcile } = await newTeam();
  const declare = [
    SOURCE,
    wish("transforms", "torn", { code: "function transform( {" }),
    wish("filters", "big", { sourceRef: "shop" }),
    wish("filters", "odd", { dealy: "1m" }),
  ];
  const { declared } = await reconcile({ declare });
  expect(declared).toMatchObject([
    { ingestUrl: expect.stringMatching(/\/shop$/) },
    { error: { message: expect.stringMatching(/^spec.code: /) } },
    { id: expect.stringMatching(/^flt_/) },
    { error: { message: expect.stringContaining('Did you mean "delay"?') } },
  ]);
  const sources = await api.get("/sources");
  expect(await reconcile({ declare })).toEqual({
    workspace: expect.any(String),
    declared,
    withdrawn: [],
  });
  expect(await api.get("/sources")).toEqual(sources);
});

test("a pause outlasts reconciling, unless the spec names isActive", async () => {
  const { api, reconcile } = await newTeam();
  const declare = async (spec: object) => {
    await reconcile({ declare: [wish("destinations", "app", { type: "preview", ...spec })] });
    return (await api.get("/destinations")).data[0];
  };
  const { id } = await declare({});
  const pause = () => api.call("PATCH", `/destinations/${id}`, { isActive: false });
  await pause();
  expect(await declare({ maxAge: "5m" })).toMatchObject({ isActive: false, maxAge: "5m" });
  expect(await declare({ isActive: true })).toMatchObject({ isActive: true });
  expect((await pause()).body.message).toContain('sets "isActive"');
});

test("it is closed to other keys, and needs the scope of all that it touches", async () => {
  const [{ api, guild, reconcile }, stranger] = [await newTeam(), await newTeam()];
  const path = `/organizations/${guild.id}/namespaces/team/reconcile`;
  expect((await apiClient(base, "whr_guess").call("POST", path, {})).status).toBe(401);
  expect((await stranger.api.call("POST", path, {})).status).toBe(403);

  await reconcile({ declare: [SOURCE, wish("filters", "big", { sourceRef: "shop" })] });
  const weak = apiClient(
    base,
    (await api.create("api-keys", { name: "weak", scopes: ["sources:write"] })).key,
  );
  const body = {
    declare: [wish("keys", "more"), wish("lists", "a")],
    withdraw: [{ kind: "sources", name: "shop" }],
  };
  const forbidden = { error: { code: "FORBIDDEN" } };
  expect(await reconcile(body, "team", weak)).toMatchObject({
    declared: [forbidden, forbidden],
    withdrawn: [forbidden],
  });
  expect((await api.get("/sources")).data).toHaveLength(1);
});

test("a namespace uses nothing of another's, by id or by a list's name, but may use chat's lists", async () => {
  const { admin, reconcile } = await newTeam();
  const {
    declared: [{ id }],
  } = await reconcile({ declare: [SOURCE, wish("lists", "theirs")] }, "other");
  await admin.run("list add", { list: "admins", value: "Mara" });
  const inList = (value: string) => ({
    conditions: [{ field: "player", operator: "in_list", value }],
  });
  const declare = [
    wish("filters", "a", { sourceId: id }),
    wish("filters", "b", inList("theirs")),
    wish("filters", "c", inList("admins")),
  ];
  const foreign = {
    error: { message: expect.stringContaining("does not belong to this namespace") },
  };
  expect(await reconcile({ declare, withdraw: [{ kind: "sources", name: "shop" }] })).toMatchObject(
    {
      declared: [foreign, foreign, { id: expect.any(String) }],
      withdrawn: [{ removedIds: [] }],
    },
  );
});

test("a route never comes to take every source, through its filter either", async () => {
  const { reconcile } = await newTeam();
  const route = wish("routes", "main", { filterRef: "big", destinationRef: "screen" });
  const screen = wish("destinations", "screen", { type: "preview" });
  const declare = [SOURCE, screen, wish("filters", "big", { sourceRef: "shop" }), route];
  expect((await reconcile({ declare })).declared[3]).toHaveProperty("id");
  const refused = { error: { message: expect.stringContaining("other namespaces") } };
  const widened = [wish("filters", "big"), wish("routes", "main", { destinationRef: "screen" })];
  expect((await reconcile({ declare: widened })).declared).toMatchObject([refused, refused]);
});

test("it takes nothing over from manifests, and their pruning leaves it alone", async () => {
  const { api, reconcile } = await newTeam();
  const text =
    "apiVersion: eventrelay.io/v1alpha1\nkind: WebhookFilter\nmetadata: {name: team.big}";
  await reconcile({ declare: [SOURCE] });
  await api.call("POST", "/apply", { files: [{ name: "a.yaml", text }], prune: true });
  const answer = await reconcile({
    declare: [wish("filters", "big", { muted: true })],
    withdraw: [{ kind: "filters", name: "big" }],
  });
  expect(answer.declared).toMatchObject([{ error: { code: "ALREADY_EXISTS" } }]);
  expect((await api.get("/filters")).data).toMatchObject([{ name: "team.big" }]);
  expect((await api.get("/sources")).data).toHaveLength(1);
});

test("a source outlasts its alarm's destination, and chat is warned of who wins", async () => {
  const { admin, api, guild, reconcile } = await newTeam();
  const { id: channelId } = guild.addChannel("alarms");
  const silenceAlarm = { after: "1h", destinationRef: "alarms" };
  await reconcile({
    declare: [
      wish("destinations", "alarms", { type: "channel", channelId }),
      wish("sources", "shop", { silenceAlarm }),
    ],
  });
  await reconcile({ withdraw: [{ kind: "destinations", name: "alarms" }] });
  const [source] = (await api.get("/sources")).data;
  expect([source.name, source.silenceAlarm]).toEqual(["shop", undefined]);
  expect((await admin.run("source edit", { source: "shop", label: "Shop" })).text).toContain(
    "Kubernetes namespace team",
  );
});

test("a host inside the cluster is warned of, since its events would wait", async () => {
  const { reconcile } = await newTeam();
  const hosts = ["app", "app.team.svc", "app.team.svc.cluster.local", "example.com"];
  const { declared } = await reconcile({
    declare: hosts.map((host) => wish("destinations", host, { url: `http://${host}/in` })),
  });
  expect(declared.map(({ notes }: { notes: string[] }) => notes.length)).toEqual([1, 1, 1, 0]);
});
