import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { openCatalog } from "../../src/app/open-catalog.js";
import { backtest } from "../../src/explain/backtest.js";
import { storyOf } from "../../src/explain/story.js";
import { Recorder } from "../../src/intake/recorder.js";
import { type Json, parseJson, stringifyJson } from "../../src/model/json.js";
import { readSettings } from "../../src/settings/settings.js";
import { Pruner } from "../../src/storage/pruner.js";
import { openStorage, type StorageSettings } from "../../src/storage/storage.js";
import { range } from "../support/harness.js";

const SEEDED = { seed: 20261220, numRuns: 150 };

const text = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.constantFrom("\0", "\ud800", ":base64:AAAA", ":x", '":76561198012345679', "\\", "'; --"),
);
const longInteger = fc
  .bigInt({ min: 2n ** 53n, max: 10n ** 40n })
  .chain((n) => fc.constantFrom(n, -n));
// JSON has no negative zero, and prints a large float as the integer that it then is.
const number = fc
  .double({ noNaN: true, noDefaultInfinity: true })
  .filter((n) => !Object.is(n, -0) && (Math.abs(n) < 2 ** 53 || Math.abs(n) >= 1e21));
const { json } = fc.letrec<{ json: Json }>((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, longInteger, number, fc.boolean(), fc.constant(null)),
    fc.array(tie("json")),
    fc
      .array(fc.tuple(fc.oneof(text, fc.constantFrom("__proto__", "toJSON")), tie("json")))
      .map((entries) => Object.fromEntries(entries)),
  ),
}));

const DAY = 86_400_000;
const workspaceId = "local";

/** What SQLite and PostgreSQL must both do. `emptyStore` gives the settings of a new one. */
export function storageContract(emptyStore: () => StorageSettings): void {
  async function open() {
    const storage = await openStorage(emptyStore(), "owner");
    onTestFinished(() => storage.close());
    return storage;
  }

  /** A source whose events go to one destination, through a filter with these fields. */
  async function openFeed(filter: object = {}) {
    const storage = await open();
    const catalog = await openCatalog(storage, readSettings({}));
    const { source, lane, route } = await catalog.change(workspaceId, (draft) => {
      const destinationId = draft.create("destinations", { name: "d", type: "preview" }).id;
      const filterId = draft.create("filters", { name: "f", ...filter }).id;
      const route = draft.create("routes", {
        name: "r",
        filterId,
        destinationIds: [destinationId],
      });
      return {
        route,
        source: draft.create("sources", { name: "s", provider: "ssh" }),
        lane: { workspaceId, destinationId },
      };
    });
    const recorder = new Recorder(catalog, storage.journal);
    const record = async (type: string, payload: Json = {}, deliveryId?: string) =>
      (
        await recorder.record({
          workspaceId,
          source,
          headers: {},
          events: [{ type, payload, deliveryId }],
        })
      )[0];
    return { ...storage, catalog, source, lane, route, record };
  }

  test("any payload survives parsing and the journal unchanged", async () => {
    const { journal } = await open();
    let serial = 0;
    const property = fc.asyncProperty(json, async (payload) => {
      const key = { id: `evt_${serial++}`, workspaceId: "local" };
      const event = {
        ...key,
        sourceId: "s",
        type: "t",
        headers: {},
        receivedAt: 1,
        revision: 1,
        outcome: "skipped" as const,
      };
      await journal.write([], ({ events }) =>
        events.append([{ ...event, payload: parseJson(stringifyJson(payload)) }]),
      );
      expect((await journal.events.latest(key))?.payload).toEqual(payload);
    });
    await fc.assert(property, SEEDED);
  });

  test("any rule value survives the configuration store unchanged", async () => {
    const storage = await open();
    const catalog = await openCatalog(storage, readSettings({}));
    const { id } = await catalog.change("local", (draft) => draft.create("filters", { name: "f" }));
    const property = fc.asyncProperty(fc.oneof(text, number, fc.boolean()), async (value) => {
      const conditions = [{ field: "x", operator: "equals", value }];
      await catalog.change("local", (draft) => draft.update("filters", id, { conditions }));
      expect(
        (await openCatalog(storage, readSettings({}))).workspace("local").filters[0]?.conditions,
      ).toEqual(conditions);
    });
    await fc.assert(property, SEEDED);
  });

  test("a write is all or nothing", async () => {
    const { journal } = await open();
    const claim = () => journal.write([], ({ seen }) => seen.claim(["a", "a"], 1));
    const broken = journal.write([], async ({ seen }) => {
      await seen.claim(["a"], 1);
      throw new Error("halfway");
    });
    const beside = journal.write([], ({ seen }) => seen.claim(["b"], 1));
    await expect(broken).rejects.toThrow("halfway");
    expect([await beside, await claim(), await claim()]).toEqual([
      new Set(["b"]),
      new Set(["a"]),
      new Set(),
    ]);
  });

  test("drops duplicates, counts exactly and cools down, also within one commit", async () => {
    const conditions = [{ field: "vf_event_count", operator: "gte", value: 150 }];
    const { record, journal, catalog } = await openFeed({ conditions, cooldown: "1h" });
    const recorded = (
      await Promise.all(range(300).map((n) => record("t", { ip: "a" }, `id${n % 160}`)))
    ).filter((it) => !!it);
    expect(recorded.flatMap(({ event }) => Object.values(event.counts!))).toEqual(range(160, 1));
    expect(recorded.flatMap(({ deliveries }) => deliveries)).toHaveLength(1);

    const latest = (await record("t", { ip: "a" }))!.event;
    expect((await storyOf(journal, latest)).traces).toMatchObject([
      { result: "cooldown", rules: [{ actual: 161 }] },
    ]);
    const workspace = catalog.workspace(workspaceId);
    expect((await backtest(journal.events, workspace, workspace.filters[0]!)).matched).toHaveLength(
      12,
    );
  });

  test("keeps a lane in order, and lets only one runner advance it", async () => {
    const { record, journal, lane, route } = await openFeed();
    const ids: string[] = [];
    for (const _ of range(40)) ids.push((await record("t"))!.deliveries[0]!.id);
    const due = async (of = lane) =>
      (await journal.deliveries.due(of, Date.now() + 1000, 100)).map(({ id }) => id);
    expect(await due()).toEqual(ids);

    const advance = (version: number) =>
      journal.write([], ({ lanes }) => lanes.advance(lane, version, { suspects: version }));
    expect([await advance(0), await advance(0), await advance(1)]).toEqual([true, false, true]);
    await journal.write([], ({ deliveries }) => deliveries.mark(ids.slice(0, 2), "failed", []));
    expect(await journal.lanes.statuses()).toMatchObject([{ pending: 38, failed: 2 }]);

    await journal.write([], ({ deliveries }) =>
      deliveries.requeue({ workspaceId, status: "failed" }, [lane.destinationId], Date.now() + 500),
    );
    expect(
      await journal.write([], ({ deliveries }) => deliveries.move(lane, [route.id], "heir")),
    ).toBe(40);
    expect(await due({ workspaceId, destinationId: "heir" })).toEqual([
      ...ids.slice(2),
      ...ids.slice(0, 2),
    ]);
  });

  test("finds and sums up events", async () => {
    const { record, journal, source } = await openFeed({ event: "a.*" });
    const start = Date.now() - 1000;
    for (const type of ["a.x", "a_x", "A.x", "a.y"]) await record(type);
    const types = async (query: object) =>
      (await journal.reports.events.list({ workspaceId, ...query }, { limit: 9 })).map(
        ({ type }) => type,
      );
    expect(await types({ typePattern: "a.*" })).toEqual(["a.y", "a.x"]);
    expect(await types({ typePattern: "a_x" })).toEqual(["a_x"]);
    expect(await types({ deliveryStatus: "pending" })).toEqual(["a.y", "a.x"]);
    expect(await types({ sourceId: "\0" })).toEqual([]);
    expect(await journal.events.types(workspaceId, source.id)).toEqual([
      "A.x",
      "a.x",
      "a.y",
      "a_x",
    ]);
    expect((await journal.events.latestFrom(workspaceId, source.id))?.type).toBe("a.y");
    expect(await journal.activity(workspaceId, { start, bucketMs: DAY, buckets: 1 })).toEqual([
      { start, posted: 0, waiting: 2, failed: 0, skipped: 2 },
    ]);

    const refusal = {
      workspaceId,
      sourceId: source.id,
      status: 401,
      reason: "no",
      count: 2,
      lastAt: start,
    };
    for (const _ of range(2)) await journal.write([], ({ refusals }) => refusals.add([refusal]));
    expect(await journal.refusals.list(workspaceId)).toEqual([{ ...refusal, count: 4 }]);
  });

  test("prunes all that is past its time but what is pending, and delivery ids last", async () => {
    const conditions = [{ field: "vf_event_count", operator: "equals", value: 1 }];
    const { record, journal, catalog, database } = await openFeed({ conditions, cooldown: "1h" });
    const pending = (await record("t", {}, "first"))!.event;
    await record("t");
    const pruneAfter = (days: number) =>
      new Pruner(journal, DAY).run(
        catalog.workspaces(),
        new AbortController().signal,
        Date.now() + days * DAY,
      );

    await pruneAfter(2);
    expect(await journal.events.list({ workspaceId }, { limit: 9 })).toMatchObject([
      { id: pending.id },
    ]);
    expect((await storyOf(journal, pending)).traces).toHaveLength(1);
    expect(await database.query("SELECT key FROM tallies UNION SELECT key FROM cooldowns")).toEqual(
      [],
    );
    expect(await record("t", {}, "first")).toBeUndefined();
    await pruneAfter(91);
    expect(await record("t", {}, "first")).toBeDefined();
  });

  test("gives short-lived state to one taker, and forgets it in time", async () => {
    const { shortLived, database } = await open();
    await shortLived.put("code", { a: 1 }, 60_000);
    expect(
      (await Promise.all(range(3).map(() => shortLived.take("code")))).filter(Boolean),
    ).toEqual([{ a: 1 }]);
    expect(
      (await Promise.all(range(3).map(() => shortLived.claim("turn", 1000)))).filter(Boolean),
    ).toHaveLength(1);
    const swept = () =>
      shortLived.sweep().then(() => database.query("SELECT key FROM keyv WHERE key LIKE 'short%'"));
    await expect.poll(swept).toEqual([]);
  });
}
