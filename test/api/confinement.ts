import { beforeAll, expect, test } from "vitest";
import { OPERATIONS } from "../../src/http/api/operations.js";
import { SCOPES } from "../../src/model/config/api-key.js";
import { apiClient, newApiGuild, receiver } from "../support/api.js";
import { kill, SECRET, sendEvent } from "../support/cftools.js";
import type { Bot } from "../support/harness.js";

const wish = (kind: string, name: string, spec = {}) => ({ kind, name, spec });
const idsIn = ({ data }: { data: { id: string }[] }) => data.map(({ id }) => id);

/** What a key that is confined to a namespace must and must not do, in both stores. */
export function confinement(startBot: () => Promise<Bot>): void {
  let bot: Bot;
  beforeAll(async () => {
    bot = await startBot();
  });

  /** Two namespaces with one of everything. All that is the second's has "rival" in it. */
  async function newCluster(url?: string) {
    const owner = await newApiGuild(bot);
    async function newTeam(name: string) {
      const reconcile = (declare: object[], api = owner.api, namespace = name) =>
        api.call("POST", `/namespaces/${namespace}/reconcile`, { declare });
      const sourceRef = "game";
      const declare = [
        wish("keys", "ci", { name, scopes: SCOPES }),
        wish("sources", "game", { name, provider: "cftools", signingSecretRef: { value: SECRET } }),
        wish("destinations", "screen", url ? { name, url } : { name, type: "preview" }),
        wish("destinations", "wall", { name, type: "preview" }),
        wish("lists", "list", { name, entries: [name] }),
        wish("filters", "kills", { name, sourceRef, updateBy: "victim" }),
        wish("transforms", "same", { name, code: `function transform() { return "${name}"; }` }),
        wish("schemas", "any", { name, jsonSchema: { type: "object" } }),
        wish("routes", "main", { name, filterRef: "kills", destinationRef: "screen" }),
        wish("boards", "top", { name, filterRef: "kills", destinationRef: "wall" }),
        wish("schedules", "tick", { name, cronExpression: "0 0 1 1 *", destinationRef: "wall" }),
        wish("moderators", "staff", { name, sourceRef, roleId: owner.guild.id }),
      ];
      const { declared } = (await reconcile(declare)).body;
      expect(declared.flatMap(({ error }: { error?: object }) => error ?? [])).toEqual([]);
      const ids: Record<string, string> = Object.fromEntries(
        declare.map(({ kind }, index) => [kind, declared[index].id]).reverse(),
      );
      const player = { murderer: `${name} killer`, murderer_id: `${name}-player` };
      await sendEvent(
        declared[1].ingestUrl,
        "player.kill",
        kill({ ...player, victim: name, status: "down" }),
      );
      const [events] = idsIn(await owner.api.get(`/events?sourceId=${ids.sources}`));
      const [deliveries] = idsIn(
        await owner.api.get(`/deliveries?destinationId=${ids.destinations}`),
      );
      Object.assign(ids, { events, deliveries, players: player.murderer_id, "api-keys": ids.keys });
      const key: string = declared[0].token;
      return { ids, key, reconcile, api: apiClient(`${bot.relay.url}/api`, key) };
    }
    const everything = await owner.api.create("destinations", {
      name: "rival log",
      ...(url ? { url } : { type: "preview" }),
    });
    await owner.api.create("routes", { name: "rival catch-all", destinationIds: [everything.id] });
    await owner.admin.run("list add", { list: "admins", value: "rival admin" });
    return { owner, everything, team: await newTeam("team"), rival: await newTeam("rival") };
  }

  test("a board counts nothing that its filter took from other namespaces before it had a source", async () => {
    const { owner, team, rival } = await newCluster();
    const filter = await team.api.create("filters", { name: "open" });
    for (const [name, { ids }] of Object.entries({ rival, team })) {
      const { ingestUrl } = await owner.api.get(`/sources/${ids.sources}`);
      await sendEvent(ingestUrl, "player.kill", kill({ weapon: `${name} rifle` }));
    }
    await team.api.call("PATCH", `/filters/${filter.id}`, { sourceId: team.ids.sources });
    const { destinationId } = await team.api.get(`/boards/${team.ids.boards}`);
    const board = { name: "weapons", filterId: filter.id, destinationId, per: "weapon" };
    const { id } = await team.api.create("boards", board);
    const shown = async () => JSON.stringify(await team.api.get(`/boards/${id}/standings`));
    await expect.poll(shown, { timeout: 30_000 }).toContain("team rifle");
    expect(await shown()).not.toContain("rival");
  });

  test("no operation shows or changes what is another namespace's", async () => {
    const { owner, everything, team, rival } = await newCluster();
    const before = await owner.api.get("/export");
    const foreign = new RegExp([...Object.values(rival.ids), everything.id, "rival"].join("|"));
    const bodies: Record<string, object> = {
      "/filters/test": { backtest: true },
      "/sources/:id/test": { dryRun: true },
      "/boards/preview": { filterId: team.ids.filters },
    };
    for (const { method, path } of OPERATIONS) {
      const kind = path.split("/")[1]!;
      const call = (id = "") =>
        team.api.call(
          method.toUpperCase(),
          path.replace(":id", id),
          method === "get" ? undefined : (bodies[path] ?? {}),
        );
      if (path.includes(":id"))
        expect([403, 404], `${method} ${path}`).toContain(
          (await call(rival.ids[kind] ?? "rival")).status,
        );
      if (method !== "get" && !bodies[path]) continue;
      const { status, text } = await call(team.ids[kind]);
      expect(text, path).not.toMatch(foreign);
      expect(status, path).toBe(path === "/undo" ? 403 : 200);
    }
    for (const query of [
      "outcome=posted",
      "outcome=matched",
      "search=killer",
      `sourceId=${rival.ids.sources}`,
    ])
      expect((await team.api.call("GET", `/events?${query}`)).text).not.toMatch(foreign);
    expect(await owner.api.get("/export")).toEqual(before);
  });

  test("it sees its own events, deliveries, incidents, players and metrics", async () => {
    const { team } = await newCluster();
    const { api, ids } = team;
    expect(await api.get("/events")).toMatchObject({
      data: [{ id: ids.events }],
      pagination: { total: 1 },
    });
    expect(await api.get("/deliveries")).toMatchObject({
      data: [{ id: ids.deliveries }],
      pagination: { total: 1 },
    });
    expect(await api.get(`/events/${ids.events}`)).toMatchObject({
      trace: [{ filterId: ids.filters, matched: true }],
      deliveries: [{ id: ids.deliveries }],
    });
    expect((await api.get("/incidents")).data).toMatchObject([{ sourceId: ids.sources }]);
    expect(idsIn(await api.get("/players"))).toContain(ids.players);
    await expect
      .poll(async () => idsIn(await api.get("/events?outcome=posted")))
      .toEqual([ids.events]);
    const { activity } = await api.get("/overview");
    expect(activity.reduce((sum: number, { posted }: { posted: number }) => sum + posted, 0)).toBe(
      1,
    );
    const headers = { authorization: `Bearer ${team.key}` };
    const metrics = await (await fetch(`${bot.relay.url}/metrics`, { headers })).text();
    expect(metrics).toContain('source="team"');
    expect(metrics).not.toContain("rival");
  });

  test("it sees the ticks of its own schedules only", async () => {
    const { owner, team, rival } = await newCluster();
    for (const [{ api, ids }, payload] of [
      [rival, "rival"],
      [team, "team"],
    ] as const)
      await api.call("PATCH", `/schedules/${ids.schedules}`, {
        cronExpression: "* * * * * *",
        payload,
      });
    const ticksFor = async ({ get }: typeof owner.api) =>
      new Set(
        (await get("/events?type=relay.schedule")).data.map(
          ({ payload }: { payload: string }) => payload,
        ),
      );
    await expect.poll(() => ticksFor(owner.api)).toEqual(new Set(["team", "rival"]));
    expect(await ticksFor(team.api)).toEqual(new Set(["team"]));
    const [tick] = idsIn(await rival.api.get("/events?type=relay.schedule"));
    expect((await rival.api.call("GET", `/events/${tick}`)).status).toBe(200);
    expect((await team.api.call("GET", `/events/${tick}`)).status).toBe(404);
    for (const { api, ids } of [team, rival])
      await api.call("DELETE", `/schedules/${ids.schedules}`);
  });

  test("its replays resend only its own deliveries", async () => {
    const service = await receiver((response) => response.writeHead(400));
    const { owner, team, rival } = await newCluster(service.url);
    const allFailed = () =>
      expect
        .poll(async () => (await owner.api.get("/deliveries?status=failed")).data)
        .toHaveLength(4);
    for (const path of ["/deliveries/replay", `/events/${team.ids.events}/replay`]) {
      await allFailed();
      expect((await team.api.call("POST", path, {})).body).toEqual({ replayed: 1 });
    }
    await allFailed();
    expect(service.requests).toHaveLength(6);
    for (const only of [{ destinationId: rival.ids.destinations }, { filterId: rival.ids.filters }])
      expect((await team.api.call("POST", "/deliveries/replay", only)).status).toBe(404);
  });

  test("it cannot point its own resources at another namespace's, or at every source", async () => {
    const { owner, team, rival } = await newCluster();
    const [own, theirs] = [team.ids, rival.ids];
    const inList = (value: string) => [{ field: "victim", operator: "in_list", value }];
    const unbound = await team.api.create("destinations", { name: "new", type: "preview" });
    const before = await owner.api.get("/export");
    const attempts: [string, string, object][] = [
      ["POST", "/routes", { name: "all", destinationIds: [own.destinations] }],
      ["POST", "/bindings", { filter: { name: "all" }, bind: [unbound.id] }],
      ["POST", "/bindings", { filterId: theirs.filters, bind: [own.destinations] }],
      [
        "POST",
        "/feeds",
        { name: "kills", destinationId: own.destinations, sourceId: theirs.sources },
      ],
      ["POST", "/filters/test", { filterId: theirs.filters }],
      ["POST", "/filters/test", { sourceId: theirs.sources, backtest: true }],
      ["POST", "/transforms/test", { transformId: theirs.transforms, payload: {} }],
      ["POST", "/boards/preview", { filterId: theirs.filters }],
      [
        "POST",
        "/destinations",
        {
          name: "ear",
          type: "discord-webhook",
          url: owner.guild.general.addWebhook().url,
          notify: true,
        },
      ],
      ["POST", "/sources", { name: "twin", slug: "rival" }],
      ["POST", "/sources", { name: "rival" }],
      ["PATCH", `/routes/${own.routes}`, { filterId: null }],
      ["PATCH", `/routes/${own.routes}`, { filterId: theirs.filters }],
      ["PATCH", `/routes/${own.routes}`, { destinationIds: [theirs.destinations] }],
      ["PATCH", `/routes/${own.routes}`, { transformId: theirs.transforms }],
      ["PATCH", `/routes/${own.routes}`, { schemaId: theirs.schemas }],
      ["PATCH", `/filters/${own.filters}`, { sourceId: null }],
      ["PATCH", `/filters/${own.filters}`, { sourceId: theirs.sources }],
      ["PATCH", `/filters/${own.filters}`, { conditions: inList("rival") }],
      ["PATCH", `/boards/${own.boards}`, { filterId: theirs.filters }],
      ["PATCH", `/moderators/${own.moderators}`, { sourceId: null }],
      ["PATCH", `/schedules/${own.schedules}`, { destinationId: theirs.destinations }],
      [
        "PATCH",
        `/sources/${own.sources}`,
        { silenceAlarm: { after: "1h", destinationId: theirs.destinations } },
      ],
      ["PATCH", `/lists/${idsIn(await owner.api.get("/lists?search=admins"))}`, { entries: [] }],
      ["POST", "/languages", { name: "default", language: "de" }],
      ["POST", "/undo", {}],
      ["POST", "/apply", { files: [{ name: "a.yaml", text: "" }] }],
      ["POST", "/import", { files: [{ name: "a.yaml", text: "" }] }],
      ["DELETE", `/players/${own.players}`, {}],
    ];
    for (const [method, path, body] of attempts) {
      const { status } = await team.api.call(method, path, body);
      expect([400, 403, 404, 409], `${path} ${JSON.stringify(body)}`).toContain(status);
    }
    expect(await owner.api.get("/export")).toEqual(before);

    const shared = { conditions: inList("admins") };
    expect((await team.api.call("PATCH", `/filters/${own.filters}`, shared)).status).toBe(200);
    const trial = { filterId: own.filters, payload: { victim: "rival admin" } };
    expect((await team.api.call("POST", "/filters/test", trial)).body.matched).toBe(true);
  });

  test("what it creates is its namespace's, keys too, and no manifest adopts that by name", async () => {
    const { owner, team, rival } = await newCluster();
    const { key, namespace } = await team.api.create("api-keys", { name: "child" });
    const child = apiClient(`${bot.relay.url}/api`, key);
    expect([namespace, idsIn(await child.get("/events"))]).toEqual(["team", [team.ids.events]]);

    const { id } = await child.create("destinations", { name: "ci", type: "preview" });
    await child.create("routes", {
      name: "more",
      sourceId: team.ids.sources,
      destinationIds: [id],
    });
    expect(idsIn(await rival.api.get("/destinations"))).not.toContain(id);
    const text =
      "apiVersion: eventrelay.io/v1alpha1\nkind: WebhookDestination\nmetadata: {name: ci}\nspec: {type: preview}";
    const { changes } = (
      await owner.api.call("POST", "/apply", { files: [{ name: "a.yaml", text }] })
    ).body;
    expect(changes).toMatchObject([{ action: "created" }]);
    expect(idsIn(await team.api.get("/destinations?search=ci"))).toEqual([id]);

    const { declared } = (
      await team.reconcile([wish("filters", "watch", { feed: "watch-list" })], team.api)
    ).body;
    expect(declared).toMatchObject([{ id: expect.any(String) }]);
    // The list that the feed created is the one that /mod watch adds to, so it stays shared.
    expect(idsIn(await team.api.get("/lists"))).toEqual([team.ids.lists]);
  });
}
