import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { openCatalog } from "../../src/app/open-catalog.js";
import { readSettings } from "../../src/app/settings.js";
import { type Json, parseJson, stringifyJson } from "../../src/model/json.js";
import { openStorage } from "../../src/storage/storage.js";
import { scratchFolder } from "../support/harness.js";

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

async function open() {
  const storage = await openStorage({ DATA_DIR: scratchFolder() }, "owner");
  onTestFinished(() => storage.close());
  return storage;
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

test("reads a long integer as such, and the same digits in text or a fraction as they are", () => {
  expect(
    parseJson('[ 76561198012345679, "a:76561198012345679", 0.76561198012345679, 1234567890123456]'),
  ).toEqual([
    76561198012345679n,
    "a:76561198012345679",
    Number("0.76561198012345679"),
    1234567890123456,
  ]);
});
