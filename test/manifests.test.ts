import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { exportManifests } from "../src/config/import/export-manifests.js";
import { applyConfiguration } from "../src/config/import/load.js";
import { readLocalConfiguration } from "../src/config/import/read-configuration.js";
import { Draft } from "../src/config/resources/draft.js";
import { emptyWorkspace } from "../src/model/config/workspace.js";
import { readSettings } from "../src/settings/settings.js";
import { apiClient, newApiGuild, sendSigned } from "./support/api.js";
import { Installation, linesIn, sharedBot, standIn } from "./support/harness.js";

const ADMIN_KEY = "the-operators-own-key";
const EXAMPLE = /```yaml\n(.*?)```/s.exec(readFileSync("docs/manifests.md", "utf8"))![1]!;
const bot = await sharedBot({ env: { RELAY_ADMIN_KEY: ADMIN_KEY } });

const manifest = (kind: string, name: string, ...spec: string[]) =>
  `apiVersion: hookbase.io/v1alpha1\nkind: Webhook${kind}\nmetadata:\n  name: ${name}\nspec:\n${spec.map((line) => `  ${line}\n`).join("")}---\n`;

function write({ folder }: Installation, path: string, text: string): void {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), text);
}

test("the manual's example applies from a folder, with secrets from a folder and the environment", async () => {
  const { guild, key, api } = await newApiGuild(bot);
  const laptop = new Installation({
    RELAY_API_KEY: key,
    SECRETS_DIR: "secrets",
    SHOP_WEBHOOK: guild.general.addWebhook().url,
  });
  const apply = (...flags: string[]) =>
    laptop.run(["apply", "-f", "relay", "--url", bot.relay.url, ...flags]);
  for (const [index, text] of EXAMPLE.split("---\n").entries())
    write(laptop, `relay/${9 - index}/part.YML`, text);
  expect((await apply()).stderr).toMatch(
    /line 6, spec.signingSecretRef: .*secrets\/shop\/signing.*SHOP_SIGNING/,
  );

  write(laptop, "secrets/shop/signing", "first\n");
  expect((await apply()).stdout.match(/ created/g)).toHaveLength(4);
  const [source] = (await api.get("/sources")).data;
  for (const amount of [5, 500]) await sendSigned({ ...source, secret: "first" }, { amount });
  await expect.poll(() => linesIn(guild.general)).toEqual(["An order of 500"]);

  write(laptop, "secrets/shop/signing", "second");
  write(laptop, "relay/8/part.YML", EXAMPLE.split("---\n")[1]!.replace("#ff8800", "red"));
  const dry = (await apply("--dry-run")).stdout;
  expect(dry).toMatch(
    /Source\/shop changed\n +~ secret.*\n.*big-orders changed\n +- style.*ff8800.*\n +\+ style.*e74c3c/,
  );
  expect(dry).not.toContain("second");
  expect(await sendSigned({ ...source, secret: "second" }, {})).toBe(401);
  expect((await apply()).stdout.match(/\w+$/gm)).toEqual([
    "unchanged",
    "changed",
    "changed",
    "unchanged",
  ]);
  expect((await api.get("/sources")).data[0].id).toBe(source.id);
});

test("apply is all or nothing, and prunes only what manifests made and nothing uses", async () => {
  const { guild, admin, api } = await newApiGuild(bot);
  const apply = (input: string, ...flags: string[]) =>
    bot.relay.run(["apply", "-f", "-", "--workspace", guild.id, ...flags], { input });
  const names = async () =>
    (await api.get("/filters")).data.map(({ name }: { name: string }) => name);
  for (const name of ["chat", "adopted"]) await admin.run("filter create", { name });
  const filters = ["adopted", "old", "bound"].map((name) => manifest("Filter", name)).join("");

  expect((await apply(filters + manifest("Transform", "t", "code: '{'"))).stderr).toContain(
    "standard input, line 24, spec.code: SyntaxError",
  );
  expect(await names()).toEqual(["chat", "adopted"]);
  await apply(filters);
  await admin.run("bind", { filter: "bound" });
  expect((await apply(manifest("Filter", "new"), "--prune")).stdout).toMatch(
    /new created\n.*old removed\n.*bound kept/,
  );
  expect(await names()).toEqual(["chat", "adopted", "bound", "new"]);
});

test("a named set prunes only its own, and what two sets declare stays until both drop it", async () => {
  const { guild, api } = await newApiGuild(bot);
  const apply = async (filters: string[], ...flags: string[]) => {
    const input = filters.map((name) => manifest("Filter", name)).join("");
    const args = ["apply", "-f", "-", "--workspace", guild.id, "--prune", ...flags];
    const { stderr } = await bot.relay.run(args, { input });
    return (
      stderr || (await api.get("/filters")).data.map(({ name }: { name: string }) => name).join()
    );
  };
  expect(await apply(["plain", "moved"])).toBe("plain,moved");
  expect(await apply(["moved", "a", "both"], "--set", "a")).toBe("plain,moved,a,both");
  expect(await apply(["b", "both"], "--set", "b")).toBe("plain,moved,a,both,b");
  expect(await apply(["new"])).toBe("moved,a,both,b,new");
  expect(await apply(["b"], "--set", "b")).toBe("moved,a,both,b,new");
  expect(await apply(["a"], "--set", "a")).toBe("a,b,new");
  expect(await apply(["a"], "--set", "")).toContain("A set's name");
});

test("an export has no secret, and applying or importing it changes nothing", async () => {
  const { guild, admin, api } = await newApiGuild(bot);
  const { text } = await admin.run("setup", { provider: "ssh", name: "Büro / 007" });
  await admin.run("source edit", { source: "Büro / 007", silence: "1h", allow: "10.0.0.0/8" });
  const { id: transformId } = await api.create("transforms", {
    name: "t",
    code: "function transform(p) {\n  return p;\n}",
  });
  const hook = {
    name: "twin",
    url: "https://a.example/?k=HIDDEN",
    authType: "bearer",
    authSecret: "HIDDEN",
    headers: { "X-N": "1" },
  };
  const destinationIds = [
    (await api.create("destinations", hook)).id,
    (await api.create("destinations", hook)).id,
  ];
  const filterConditions = ["007", "true", true, 1.5, "76561198012345679", "#fff", ["a", 1]].map(
    (value) => ({ field: "x", operator: "in", value }),
  );
  await api.create("routes", { name: "r", filterConditions, transformId, destinationIds });

  const content = (await admin.run("export")).files[0]!.content;
  expect(content).not.toMatch(new RegExp(`HIDDEN|${/RELAY_SECRET=(\w+)/.exec(text)![1]}`));
  expect((await bot.relay.run(["export", "--workspace", guild.id])).stdout).toBe(content);
  const { stdout } = await bot.relay.run(["apply", "-f", "-", "--prune", "--workspace", guild.id], {
    input: content,
  });
  expect(stdout.match(/\w+$/gm)).toEqual(Array(8).fill("unchanged"));
  expect((await admin.run("import", { file: { filename: "relay.yaml", content } })).text).toContain(
    "Nothing changed",
  );
  expect((await api.get("/export")).yaml).toBe(content);
});

test("a manifest from chat cannot read the relay's own environment", async () => {
  const { admin } = await newApiGuild(bot);
  const content = manifest(
    "Destination",
    "d",
    "url: https://a.example",
    "authType: bearer",
    "authSecretRef: {name: discord, key: token}",
  );
  expect((await admin.run("import", { file: { filename: "x.yaml", content } })).text).toContain(
    'has no key "token"',
  );
});

test("start --config keeps manifests in force, warns of an edit, and undoes it", async () => {
  const discord = await standIn();
  const guild = discord.addGuild();
  const env = {
    DISCORD_TOKEN: discord.token,
    DISCORD_API_URL: discord.apiUrl,
    RELAY_ADMIN_KEY: ADMIN_KEY,
    RECONCILE_INTERVAL: "1s",
  };
  const relay = new Installation(env);
  const here = manifest("Destination", "here", "type: channel", `channelId: ${guild.general.id}`);
  write(relay, "relay.yaml", here + manifest("Filter", "f", "event: a") + manifest("Filter", "g"));
  await relay.start(["--config", "relay.yaml", "--workspace", guild.id]);
  const api = apiClient(`${relay.url}/api/organizations/${guild.id}`, ADMIN_KEY);
  const filters = async () => (await api.get("/filters")).data;
  const [{ id }] = await filters();

  expect((await guild.admin().run("filter edit", { filter: "f", name: "renamed" })).text).toContain(
    "The file will win",
  );
  expect((await api.call("PATCH", `/filters/${id}`, { event: "b" })).body.warnings).toEqual([
    expect.stringContaining("will win"),
  ]);
  await expect.poll(filters).toMatchObject([{ id, name: "f", event: "a" }, { name: "g" }]);

  write(relay, "relay.yaml", "");
  await expect
    .poll(async () => (await guild.admin().run("status")).text)
    .toContain("There is no manifest");
  write(relay, "relay.yaml", here + manifest("Filter", "f", "event: c"));
  await expect.poll(filters).toMatchObject([{ id, event: "c" }]);
  const metrics = await (
    await fetch(`${relay.url}/metrics`, { headers: { authorization: `Bearer ${ADMIN_KEY}` } })
  ).text();
  expect(metrics).toContain('relay_reconciled_changes_total{action="removed"} 1');
  expect(metrics).toMatch(/relay_reconciliations_total\{result="error"\} [1-9]/);
});

test("relay test takes manifests without their secrets", async () => {
  const offline = new Installation();
  write(offline, "relay.yaml", EXAMPLE);
  const { stdout } = await offline.run([
    "test",
    "--config",
    "relay.yaml",
    "--event",
    "order",
    '{"amount": 500}',
  ]);
  expect(stdout).toContain("An order of 500");
});

describe("reading", () => {
  const base =
    manifest("Source", "s", "slug: one") + manifest("Destination", "d", "url: https://a.example");

  async function applied(text: string) {
    const draft = new Draft(emptyWorkspace("local"), readSettings({}));
    for (const each of [base, text])
      await applyConfiguration(
        draft,
        await readLocalConfiguration([{ name: "a.yaml", text: each }]),
        {
          by: "admin",
        },
      );
    return draft.workspace;
  }

  test("has the promised defaults, and takes a Secret document and text that looks like a number", async () => {
    const secret =
      "apiVersion: v1\nkind: Secret\nmetadata: {name: n}\ndata: {a: aGk=}\nstringData: {b: 0123}\n---\n";
    const { sources, destinations, filters } = await applied(
      secret +
        manifest("Source", "s", "verifySignature: false", "signingSecretRef: {name: n, key: a}") +
        manifest(
          "Destination",
          "d",
          "url: https://a.example",
          "headers: {A: {name: n, key: b}, B: 1.0}",
        ) +
        manifest(
          "Filter",
          "007",
          "conditions: [{field: id, operator: eq, value: 76561198012345679}]",
        ),
    );
    expect(sources).toMatchObject([
      { provider: "generic", slug: "one", secret: "hi", verificationConfig: { type: "none" } },
    ]);
    expect(destinations).toMatchObject([
      { type: "http", method: "POST", headers: { A: "0123", B: "1.0" } },
    ]);
    expect(filters).toMatchObject([
      { name: "007", logic: "AND", conditions: [{ value: "76561198012345679" }] },
    ]);
  });

  test("a thing keeps its id and secret under a new metadata.name, and an export's names hold", async () => {
    const draft = new Draft(emptyWorkspace("local"), readSettings({}));
    const apply = async (text: string) =>
      applyConfiguration(draft, await readLocalConfiguration([{ name: "a.yaml", text }]), {
        by: "admin",
        prune: true,
      });
    await apply(manifest("Source", "old", "slug: door"));
    const [{ id, secret }] = draft.workspace.sources;
    await apply(manifest("Source", "new", "slug: door"));
    expect(draft.workspace.sources).toMatchObject([{ id, secret, name: "new" }]);

    const [first, second] = ["one", "two"].map((host) =>
      draft.create("destinations", { name: "twin", url: `https://${host}.example` }),
    );
    const exported = await exportManifests(draft.workspace);
    draft.remove("destinations", first.id);
    await apply(exported);
    expect(draft.workspace.destinations).toMatchObject([
      { id: second.id, url: "https://two.example" },
      { url: "https://one.example" },
    ]);
  });

  test("what was given as a secret stays out of an export, however harmless it looks", async () => {
    const secret =
      "apiVersion: v1\nkind: Secret\nmetadata: {name: n}\nstringData: {url: 'https://a.example/hid', team: hid}\n---\n";
    const workspace = await applied(
      secret +
        manifest(
          "Destination",
          "d",
          "urlSecretRef: {name: n, key: url}",
          "headers: {Team: {name: n, key: team}}",
        ),
    );
    expect(await exportManifests(workspace)).toMatch(
      /url: https:\/\/a.example\/\*\*\*.*Team: "\*\*\*"/s,
    );
  });

  test.each([
    [manifest("Source", "s", "slug: two"), 'line 6, spec.slug: The slug stays "one"'],
    [
      manifest("Source", "s", "ipAllowlist:", "- ::1", "- 10.0.0.0/33"),
      "line 8, spec.ipAllowlist[1]: ",
    ],
    [
      manifest("Source", "s", "Provider: ssh"),
      'line 6, spec.Provider: Unknown field "Provider". Did you mean "provider"?',
    ],
    [manifest("Source", "s", "signingSecretref: x"), 'Did you mean "signingSecretRef"?'],
    [
      manifest("Route", "r", "sourceRef: s", "destinationRef: [d, e]"),
      'line 7, spec.destinationRef[1]: There is no destination "e"',
    ],
    [manifest("Route", "r", "sourceRef: s"), "spec.destinationRefs: This is required"],
    [
      manifest("Filter", "f") +
        manifest(
          "Route",
          "r",
          "destinationRef: d",
          "filterRef: f",
          "filterConditions: [{field: a, operator: exists}]",
        ),
      "line 14, spec.filterConditions: A route has a saved filter or filterConditions, never both",
    ],
    [
      manifest("Filtre", "f"),
      'line 2, kind: Unknown kind "WebhookFiltre". Did you mean "WebhookFilter"?',
    ],
    [
      manifest("Filter", "f", "style:", "  color: #ff8800"),
      'line 7: YAML takes # for a comment. Write "#ff8800" in quotes',
    ],
    [
      manifest("Filter", "f") + manifest("Filter", "f"),
      'line 10, metadata.name: "f" is used already',
    ],
    [
      manifest("Route", "r", "destinationRef: d", "filterRef:"),
      "line 7, spec.filterRef: This is empty",
    ],
    [
      manifest("Filter", "f", "style:", "  text: Order #{{ id }}"),
      "line 7: YAML takes # for a comment",
    ],
    [
      manifest("Filter", "f", "conditions: &a [*a]"),
      "a.yaml, line 6: An alias cannot stand inside",
    ],
    [manifest("Filter", "f", "event: a", "event: b"), "a.yaml, line 7: Map keys must be unique"],
    ["a:\n\t- b", "a.yaml, line 2: Tabs"],
  ])("refuses with file, line and field (%#)", async (text, message) => {
    await expect(applied(text)).rejects.toThrow(message);
  });
});

test.each([
  ["```yaml\nkind: WebhookFilter\n```", "line 1: this is a code fence"],
  ["kind: WebhookFilter\nmetadata:\n\u00a0\u00a0name: a", "line 3: this has a no-break space"],
  ["kind:\u00a0WebhookFilter", "line 1: this has a no-break space"],
])("names what pasting left in %j", async (text, words) => {
  await expect(readLocalConfiguration([{ name: "a.yaml", text }])).rejects.toThrow(words);
});
