import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openCatalog } from "../src/app/open-catalog.js";
import { applyConfiguration } from "../src/config/import/load.js";
import { readLocalConfiguration } from "../src/config/import/read-configuration.js";
import { Draft } from "../src/config/resources/draft.js";
import { limitWarningsOf } from "../src/config/validation/limits.js";
import { stepsOf } from "../src/config/validation/pattern-steps.js";
import { Pattern } from "../src/engine/matching/pattern.js";
import { emptyWorkspace } from "../src/model/config/workspace.js";
import { readSettings } from "../src/settings/settings.js";
import { openStorage } from "../src/storage/storage.js";
import { type Api, apiClient, newApiGuild } from "./support/api.js";
import { Installation, range, scratchFolder, sharedBot } from "./support/harness.js";

const bot = await sharedBot();

const matches = (value: string, ignoreCase = false) => ({
  field: "a",
  operator: "matches",
  value,
  ignoreCase,
});
const oneOf = (value: unknown) => ({ field: "a", operator: "in", value });
const counting = (minutes: number) => ({
  field: "vf_event_count",
  operator: "gt",
  value: 1,
  since: `${minutes}m`,
});
const kilobytes = (count: number) => [oneOf(range(count).map(() => "x".repeat(1021)))];

const manifest = (kind: string, name: string, spec: object) =>
  `${JSON.stringify({ apiVersion: "eventrelay.io/v1alpha1", kind: `Webhook${kind}`, metadata: { name }, spec })}\n---\n`;
const filters = (count: number, conditions: object[]) =>
  range(count)
    .map((n) => manifest("Filter", `f${n}`, { conditions }))
    .join("");
const apply = (api: Api, text: string) =>
  api.call("POST", "/apply", { files: [{ name: "a.yaml", text }] });
const refusal = (text: string) => ({
  status: 400,
  body: { code: "LIMIT_REACHED", message: expect.stringContaining(text) },
});

describe("saving", () => {
  test.each([
    ["a filter of more than 512 KB", kilobytes(513), "The limit is 512 KB"],
    ["a pattern with a large count", [matches("[ab]*a[ab]{999}$")], "1,005 steps"],
    ["a pattern of a hundred counts", [matches("a{1000}".repeat(100))], "100,002 steps"],
    ["a pattern of wide ranges in any case", [matches("[B-𞤀]".repeat(160), true)], "1,000 steps"],
    ["a pattern of many Unicode classes", [matches("\\pL".repeat(300), true)], "1,000 steps"],
    ["thousands of rules", range(5000).map(() => ({ operator: "x" })), "2,500 values"],
  ])("refuses %s, and names the limit", async (_name, conditions, message) => {
    const { api } = await newApiGuild(bot);
    for (const path of ["/filters", "/filters/test"])
      expect(await api.call("POST", path, { name: "f", conditions })).toMatchObject(
        refusal(message),
      );
  });

  test("takes a long plain alternation, and a few Unicode classes", async () => {
    const { api } = await newApiGuild(bot);
    const words = range(250, 100).join("|");
    const conditions = [matches(words), matches("^\\p{L}[\\p{L}\\p{N} ]{2,31}$", true)];
    await api.create("filters", { name: "f", conditions });
  });

  test("refuses a large pattern in chat, and in a file with its line", async () => {
    const { api, admin } = await newApiGuild(bot);
    await admin.run("filter create", { name: "f" });
    const rule = { filter: "f", field: "payload.a", operator: "matches", value: "a{999}b{999}" };
    expect((await admin.run("rule add", rule)).text).toContain("The limit is 1,000 steps");
    expect(await apply(api, filters(1, [matches(rule.value)]))).toMatchObject(
      refusal("a.yaml, line 1, spec.conditions[0]: "),
    );
  });

  test("says which rule is broken when the filter is checked in a side thread", async () => {
    const { api } = await newApiGuild(bot);
    const conditions = [...range(49).map((n) => matches(`${n}a{500}`)), matches("(")];
    expect((await api.call("POST", "/filters", { name: "f", conditions })).body).toMatchObject({
      code: "INVALID_CONDITION",
      message: expect.stringMatching(/^conditions\[49\]\.value: .*valid regular expression/),
    });
  });

  const destinationRefs = range(25).map((n) => `d${n}`);
  const bindings = [
    ...destinationRefs.map((name) => manifest("Destination", name, { type: "preview" })),
    ...range(200).map((n) => manifest("Route", `r${n}`, { destinationRefs })),
  ].join("");

  test.each([
    ["4 MB", filters(8, kilobytes(500)), filters(1, kilobytes(200)), "The limit is 4 MB"],
    [
      "100,000 list values",
      filters(50, [oneOf("1,".repeat(2000))]),
      filters(1, [oneOf([1])]),
      "100,001 values",
    ],
    [
      "5,000 bindings",
      bindings,
      manifest("Route", "f0", { destinationRef: "d0" }),
      "5,001 bindings",
    ],
    [
      "50 ways of counting",
      filters(2, range(50, 1).map(counting)),
      filters(1, [counting(51)]),
      "51 ways of counting",
    ],
    [
      "100,000 steps",
      filters(100, [matches("a{998}")]),
      filters(1, [matches("a")]),
      "100,003 steps",
    ],
  ])("a workspace holds %s and no more", async (_name, full, more, message) => {
    const { api } = await newApiGuild(bot);
    expect((await apply(api, full)).status).toBe(200);
    expect(await apply(api, more.replace("f0", "more"))).toMatchObject(refusal(message));
  });
});

describe("reading files", () => {
  const doubling = (write: (previous: string) => string) =>
    ["a0: &a0 {x: 1}", ...range(40, 1).map((n) => `a${n}: &a${n} ${write(`*a${n - 1}`)}`)].join(
      "\n",
    );
  const legacy = (fields: object) => JSON.stringify({ discord: { webhook_url: "x" }, ...fields });

  test.each([
    ["aliases that double", doubling((it) => `[${it}, ${it}]`), "120,000 values"],
    ["merges that double", doubling((it) => `{<<: [${it}, ${it}]}`), "120,000 values"],
    ["aliases of a long text", `a: &a ${"x".repeat(90_000)}\nb: [${"*a,".repeat(90)}]`, "4 MB"],
    ["deep YAML", `a: ${"[".repeat(100_000)}`, "64 levels"],
    ["deep JSON", `{"a": ${"[".repeat(100_000)}`, "64 levels"],
    ["very many keys", range(30_000).join(": 1\n").concat(": 1"), "2,500 values"],
    ["very many documents", "---\n".repeat(20_000), "10,000 documents"],
    [
      "a config.json of 501 filters",
      legacy({ filter: range(501).map(() => ({ event: "e" })) }),
      "500 filters",
    ],
  ])("refuses %s, and names the limit", async (_name, text, message) => {
    const { api } = await newApiGuild(bot);
    const answer = await api.call("POST", "/import", { files: [{ name: "file", text }] });
    expect(answer).toMatchObject(refusal(message));
  });

  test("applies and exports 500 filters with 2,000 routes, and deletes their source", async () => {
    const { api, admin } = await newApiGuild(bot);
    const routes = range(2000).map((n) =>
      manifest("Route", `r${n}`, { sourceRef: "s", filterRef: `f${n % 500}`, destinationRef: "d" }),
    );
    const ends = manifest("Source", "s", {}) + manifest("Destination", "d", { type: "preview" });
    await apply(api, ends + filters(500, [oneOf([1, 2])]) + routes.join(""));

    const { changes } = (await apply(api, (await api.get("/export")).yaml)).body;
    expect(changes.map(({ action }: { action: string }) => action)).toEqual(
      Array(2502).fill("unchanged"),
    );
    const question = await admin.run("source remove", { source: "s" });
    await question.click("Remove");
    expect((await api.get("/routes")).pagination.total).toBe(0);
  });
});

test("a workspace that is past the limits starts from its file, and may change but not grow", async () => {
  const relay = new Installation({ RELAY_ADMIN_KEY: "the-operators-own-key", DATA_DIR: "data" });
  const conditions = [matches("a{999}b{999}"), ...kilobytes(600)];
  const text = manifest("Filter", "old", { conditions });
  writeFileSync(join(relay.folder, "relay.yaml"), text);
  const settings = readSettings({ DATA_DIR: join(relay.folder, "data") });
  const draft = new Draft(emptyWorkspace("local"), settings);
  await applyConfiguration(draft, await readLocalConfiguration([{ name: "relay.yaml", text }]), {
    by: "file",
  });
  const storage = await openStorage(settings, "owner");
  await storage.workspaces.update("local", async () => ({ ...draft.workspace, revision: 1 }));
  await storage.close();
  expect(limitWarningsOf(draft.workspace)).toEqual([
    expect.stringMatching(/^The filter "old" has a size of 600.* cannot grow.*512 KB/),
    expect.stringMatching(/^The filter "old" has a pattern .*2,000 steps/),
  ]);

  await relay.start(["--config", "relay.yaml"]);
  const api = apiClient(`${relay.url}/api`, "the-operators-own-key");
  const patch = (body: object) =>
    api.call("PATCH", `/filters/${draft.workspace.filters[0]!.id}`, body);
  expect((await patch({ muted: true })).status).toBe(200);
  expect(await patch({ conditions: [...conditions, oneOf([1])] })).toMatchObject(refusal("512 KB"));
  expect((await patch({ conditions: [matches("a{999}b{9}"), ...kilobytes(550)] })).status).toBe(
    200,
  );
  await api.create("filters", { name: "new" });
});

test("a change keeps the very objects that it leaves alone, on other replicas too", async () => {
  const settings = readSettings({ DATA_DIR: scratchFolder() });
  const [here, there] = [
    await openStorage(settings, "owner"),
    await openStorage(settings, "visitor"),
  ];
  const [writer, reader] = [await openCatalog(here, settings), await openCatalog(there, settings)];
  const [, { id }] = await writer.change("local", (draft) =>
    ["a", "b"].map((name) => draft.create("filters", { name, conditions: [oneOf([1])] })),
  );
  await reader.refresh("local");
  const [written, read] = [writer, reader].map((each) => each.workspace("local").filters);

  await writer.change("local", (draft) => draft.update("filters", id, { name: "c" }));
  await reader.refresh("local");
  await Promise.all([here.close(), there.close()]);
  expect(writer.workspace("local").filters[0]).toBe(written[0]);
  expect(writer.workspace("local").filters[1].conditions).toBe(written[1].conditions);
  expect(reader.workspace("local").filters[0]).toBe(read[0]);
  expect(reader.workspace("local").filters[1].name).toBe("c");
});

test.each([
  "[ab]*a[ab]{999}$",
  "(a|b){200}",
  "(?:ab|cd){3,7}",
  "a{2,}b{0,}d{,5}",
  "(?i)foo|bar|quux",
  "\\Qa{100}\\E",
  "[[:alpha:]{]{5}[]a]{4}",
  "(?P<n>\\x{41}+?)b??",
  "(a{10}){10}()",
])("reads the engine's own number of steps from %s", (source) => {
  expect(stepsOf(source)).toBe(new Pattern(source).steps);
});
