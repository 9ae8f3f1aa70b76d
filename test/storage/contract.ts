import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { openCatalog } from "../../src/app/open-catalog.js";
import { Tenancy } from "../../src/config/resources/tenancy.js";
import { Records } from "../../src/features/explain/records.js";
import { PastRevisions } from "../../src/jobs/past-revisions.js";
import { MemoryBudget } from "../../src/lib/concurrency/memory-budget.js";
import { type Json, parseJson, parseStoredJson, stringifyJson } from "../../src/lib/json.js";
import { serialized } from "../../src/model/events/event.js";
import { readSettings } from "../../src/settings/settings.js";
import { Pruner } from "../../src/storage/retention/pruner.js";
import { openStorage, type StorageSettings } from "../../src/storage/storage.js";
import { DELIVERY_BYTES, EVENT_BYTES } from "../../src/storage/tables/usage/sizes.js";
import { range } from "../support/harness.js";
import { filesContract } from "./files-contract.js";
import { startIngest } from "./intake.js";
import { rememberingContract } from "./remembering-contract.js";
import { writingContract } from "./writing-contract.js";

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
  async function openFeed(filter: object = {}, quota = 1e9) {
    const storage = await open();
    const catalog = await openCatalog(storage, readSettings({}));
    const { source, queue, route } = await catalog.change(workspaceId, (draft) => {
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
        queue: { workspaceId, destinationId },
      };
    });
    const { journal } = storage;
    const directory = new Tenancy(catalog, readSettings({}));
    const recorder = startIngest(storage, catalog, quota).recorder;
    const recordAll = (
      events: { type: string; payload: Json; deliveryId?: string }[],
      headers = {},
    ) => recorder.record({ workspaceId, source, headers, events: events.map(serialized) });
    const record = async (type: string, payload: Json = {}, deliveryId?: string) =>
      (await recordAll([{ type, payload, deliveryId }])).first;
    const revisions = new PastRevisions(directory, journal);
    const records = new Records(workspaceId, {
      directory,
      journal,
      revisions,
      memoryBudget: new MemoryBudget(),
    });
    const mark = (ids: string[], status: "sent" | "failed", at = Date.now()) =>
      journal.write("", [], ({ deliveries }) => deliveries.mark(ids, status, [{ at }]));
    /** The running total, and what the rows really come to. */
    const usage = async () => {
      const sums = await storage.database.query<{ bytes: number | null }>(
        `SELECT CAST(sum(${EVENT_BYTES}) AS BIGINT) AS bytes FROM events
          UNION ALL SELECT CAST(sum(${DELIVERY_BYTES}) AS BIGINT) FROM deliveries
          UNION ALL SELECT CAST(sum(bytes) AS BIGINT) FROM shared`,
      );
      return [
        (await records.usage()).bytes,
        sums.reduce((sum, { bytes }) => sum + (bytes ?? 0), 0),
      ];
    };
    return {
      ...storage,
      catalog,
      source,
      queue,
      route,
      recorder,
      records,
      record,
      recordAll,
      mark,
      usage,
    };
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
      await journal.write("", [], ({ events }) =>
        events.append([serialized({ ...event, payload: parseJson(stringifyJson(payload)) })]),
      );
      const { events } = journal.of("");
      const [stored] = await events.load(await events.heads("local", [key.id]));
      expect(parseStoredJson(stored!.json)).toEqual(payload);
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

  writingContract(open);
  filesContract(open);
  rememberingContract(open);

  test("any header comes back as it was sent", async () => {
    const { recordAll, journal } = await openFeed();
    const value = fc.oneof(
      fc.string({ unit: "grapheme" }),
      fc.uuid(),
      fc.uuid().map((id) => id.toUpperCase()),
      fc.constantFrom("", "\t", "a\nb", "[1]", "{"),
    );
    const property = fc.asyncProperty(fc.record({ a: value, b: value }), async (headers) => {
      const { first } = await recordAll([{ type: "t", payload: 1 }], headers);
      expect(await journal.of("").events.headers(workspaceId, first!.event.id)).toEqual(headers);
    });
    await fc.assert(property, SEEDED);
  });

  test("drops duplicates, counts exactly and cools down, also within one commit", async () => {
    const conditions = [{ field: "vf_event_count", operator: "gte", value: 150 }];
    const { record, records, catalog } = await openFeed({ conditions, cooldown: "1h" });
    const recorded = (
      await Promise.all(range(300).map((n) => record("t", { ip: "a" }, `id${n % 160}`)))
    ).filter((it) => !!it);
    expect(recorded.flatMap(({ event }) => Object.values(event.counts!))).toEqual(range(160, 1));
    expect(recorded.flatMap(({ deliveries }) => deliveries)).toHaveLength(1);

    const latest = (await record("t", { ip: "a" }))!.event;
    expect((await records.details((await records.event(latest.id))!)).traces).toMatchObject([
      { result: "cooldown", rules: [{ actual: 161 }] },
    ]);
    const workspace = catalog.workspace(workspaceId);
    expect((await records.backtest(workspace.filters[0]!)).matched).toHaveLength(12);
  });

  test("keeps a queue in order, and lets only one runner advance it", async () => {
    const { record, records, journal, queue, mark } = await openFeed();
    const ids: string[] = [];
    for (const _ of range(40)) ids.push((await record("t"))!.deliveries[0]!.id);
    const due = await journal.of("").deliveries.due(queue, Date.now() + 1000, 100);
    expect(due.map(({ id }) => id)).toEqual(ids);

    const advance = (version: number) =>
      journal.write("", [], ({ queues }) =>
        queues.advance(queue, version, { suspectCount: version }),
      );
    expect([await advance(0), await advance(0), await advance(1)]).toEqual([true, false, true]);
    await mark(ids.slice(0, 2), "failed");
    expect(await records.queues()).toMatchObject([{ pending: 38, failed: 2 }]);
  });

  test("pages and counts alike across the stretches of a long history", async () => {
    const { recordAll, records, mark } = await openFeed({ event: "odd" });
    for (const from of [0, 4000, 8000]) {
      await recordAll(range(4000, from).map((n) => ({ type: n % 2 ? "odd" : "even", payload: n })));
    }
    const numbers = async (query: object, offset: number) => {
      const { items, total } = await records.events(query, { limit: 4, offset }, true);
      const texts = items.map((head) => records.withEvent(head, async ({ json }) => Number(json)));
      return [total, await Promise.all(texts)];
    };
    expect(await numbers({}, 4998)).toEqual([12_000, [7001, 7000, 6999, 6998]]);
    expect(await numbers({ typePattern: "ev*" }, 2498)).toEqual([6000, [7002, 7000, 6998, 6996]]);
    expect(await numbers({ deliveryStatus: "pending" }, 4998)).toEqual([
      6000,
      [2003, 2001, 1999, 1997],
    ]);

    const oldest = await records.deliveries({}, { limit: 2, offset: 5998 }, true);
    await mark(
      oldest.items.map(({ id }) => id),
      "failed",
    );
    expect(await numbers({ deliveryStatus: "failed" }, 0)).toEqual([2, [3, 1]]);
    expect(await records.queues()).toMatchObject([{ pending: 5998, failed: 2 }]);
  });

  test("a new counting rule starts from all that is stored, while events go on arriving", async () => {
    const { record, recordAll, catalog, route } = await openFeed();
    await recordAll(range(2500).map((n) => ({ type: "t", payload: { ip: n % 2 ? "a" : "b" } })));
    const conditions = [{ field: "vf_event_count", operator: "gte", value: 1, since: "1d" }];
    await catalog.change(workspaceId, (draft) =>
      draft.update("filters", route.filterId!, { conditions }),
    );
    const recorded = await Promise.all(range(3).map(() => record("t", { ip: "a" })));
    expect(recorded.flatMap((each) => Object.values(each!.event.counts!))).toEqual([
      1251, 1252, 1253,
    ]);
  });

  test("a large request that broke off goes on where it was, and a repeat of a whole one is new", async () => {
    const { recordAll, records, recorder } = await openFeed();
    const events = range(1000).map((n) => ({ type: "t", payload: n }));
    recorder.once("recorded", () => {
      throw new Error("broke off");
    });
    await expect(recordAll(events)).rejects.toThrow("broke off");
    const stored = async () => (await records.events({}, { limit: 1 }, true)).total!;
    const before = await stored();
    expect(before).toBeGreaterThan(0);
    expect((await recordAll(events)).accepted).toBe(1000 - before);
    expect((await recordAll(events)).accepted).toBe(1000);
    expect(await stored()).toBe(2000);
  });

  test("stores the headers of a batch once, and gives each event all of them back", async () => {
    const { recordAll, records, usage } = await openFeed({ event: "none" });
    const headers = { "x-long": "h".repeat(15_000) };
    await recordAll(
      range(1000).map((n) => ({ type: "t", payload: n })),
      headers,
    );
    const singles = [{ a: "1", b: "1" }, { a: "1", b: "2" }, { c: "3" }];
    for (const each of singles) await recordAll([{ type: "t", payload: 0 }], each);

    const { items } = await records.events({}, { limit: 4 });
    const stories = await Promise.all(items.reverse().map((head) => records.details(head)));
    expect(stories.map((story) => story.headers)).toEqual([headers, ...singles]);
    expect((await usage())[0]).toBeLessThan(400_000);
  });

  test("the quota takes the oldest settled events first, and refuses only for what is pending", async () => {
    const { record, records, mark, usage } = await openFeed({}, 100_000);
    const send = (n: number) => record(`t${n}`, "x".repeat(10_000));
    const types = async () =>
      (await records.events({}, { limit: 99 })).items.map(({ type }) => type).reverse();
    await send(0);
    for (const n of range(20, 1)) await mark([(await send(n))!.deliveries[0]!.id], "sent");
    const kept = await types();
    expect(kept).toEqual(["t0", ...range(kept.length - 1, 22 - kept.length).map((n) => `t${n}`)]);
    expect(kept.length).toBeGreaterThan(6);

    for (const n of range(8, 21)) await send(n);
    await expect(send(29)).rejects.toMatchObject({
      code: "UNAVAILABLE",
      message: expect.stringContaining("WORKSPACE_QUOTA"),
    });
    expect(await types()).toEqual([0, ...range(8, 21)].map((n) => `t${n}`));
    await expect(record("t", "x".repeat(100_000))).rejects.toMatchObject({ code: "TOO_LARGE" });
    const [counted, real] = await usage();
    expect(counted).toBe(real);
    expect(real).toBeLessThanOrEqual(100_000);
  });

  test("finds and sums up events", async () => {
    const { record, records, journal, source } = await openFeed({ event: "a.*" });
    const start = Date.now() - 1000;
    for (const type of ["a.x", "a_x", "A.x", "a.y"]) await record(type);
    const types = async (query: object) =>
      (await records.events(query, { limit: 9 })).items.map(({ type }) => type);
    expect(await types({ typePattern: "a.*" })).toEqual(["a.y", "a.x"]);
    expect(await types({ typePattern: "a_x" })).toEqual(["a_x"]);
    expect(await types({ deliveryStatus: "pending" })).toEqual(["a.y", "a.x"]);
    expect(await types({ sourceId: "\0" })).toEqual([]);
    expect(await journal.of("").events.types(workspaceId, source.id)).toEqual([
      "A.x",
      "a.x",
      "a.y",
      "a_x",
    ]);
    expect((await records.latest({ sourceId: source.id }))?.type).toBe("a.y");
    expect(await records.activity({ start, bucketMs: DAY, buckets: 1 })).toEqual([
      { start, posted: 0, waiting: 2, failed: 0, skipped: 2, held: 0, cancelled: 0 },
    ]);

    const refusal = {
      workspaceId,
      sourceId: source.id,
      status: 401,
      reason: "no",
      count: 2,
      lastAt: start,
    };
    for (const _ of range(2))
      await journal.write("", [], ({ refusals }) => refusals.add([refusal]));
    expect(await journal.of("").refusals.list(workspaceId)).toEqual([{ ...refusal, count: 4 }]);
  });

  test("prunes all that is past its time but what is pending, and delivery ids last", async () => {
    const conditions = [{ field: "vf_event_count", operator: "equals", value: 1 }];
    const { record, records, journal, database } = await openFeed({ conditions, cooldown: "1h" });
    const pending = (await record("t", {}, "first"))!.event;
    await record("t");
    const pruneAfter = (days: number) =>
      new Pruner(journal, DAY).run(
        [workspaceId],
        new AbortController().signal,
        Date.now() + days * DAY,
      );

    await pruneAfter(2);
    expect((await records.events({}, { limit: 9 })).items).toMatchObject([{ id: pending.id }]);
    expect((await records.details((await records.event(pending.id))!)).traces).toHaveLength(1);
    expect(await database.query("SELECT key FROM tallies UNION SELECT key FROM cooldowns")).toEqual(
      [],
    );
    expect(await record("t", {}, "first")).toBeUndefined();
    await pruneAfter(91);
    expect(await record("t", {}, "first")).toBeDefined();
  });

  test("keeps a failure for the retention after it failed, and then frees every byte", async () => {
    const { record, records, journal, mark, usage } = await openFeed();
    const { event, deliveries } = (await record("t"))!;
    await mark([deliveries[0]!.id], "failed", Date.now() + 5 * DAY);
    const isKeptAfter = async (days: number) => {
      await new Pruner(journal, DAY).run(
        [workspaceId],
        new AbortController().signal,
        Date.now() + days * DAY,
      );
      return (await records.event(event.id)) !== undefined;
    };
    expect([await isKeptAfter(5.9), await isKeptAfter(6.1)]).toEqual([true, false]);
    expect(await usage()).toEqual([0, 0]);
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
