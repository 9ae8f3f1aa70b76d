import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { goToLiquid } from "../src/config/import/cftools-relay/go-template.js";
import { textFile } from "../src/config/import/common/text-file.js";
import { applyConfiguration } from "../src/config/import/load.js";
import { readLocalConfiguration } from "../src/config/import/read-configuration.js";
import { Draft } from "../src/config/resources/draft.js";
import { emptyWorkspace } from "../src/model/config/workspace.js";
import { readSettings } from "../src/settings/settings.js";
import { receiver } from "./support/api.js";
import { kill, SECRET, sendEvent } from "./support/cftools.js";
import { freePort } from "./support/free-port.js";
import {
  embedsIn,
  Installation,
  linesIn,
  standIn,
  startBot,
  victimsIn,
} from "./support/harness.js";

const WEBHOOK = "https://discord.com/api/webhooks/100000000000000001/token";
const far = { comparator: "gt", field: "distance", value: 100 };
const early = (filter: unknown, webhook_url = WEBHOOK) => ({
  port: 8080,
  secret: SECRET,
  discord: { webhook_url },
  filter,
});

async function withWebhook() {
  const discord = await standIn();
  const channel = discord.addGuild().addChannel("feed");
  const relay = new Installation({ DISCORD_API_URL: discord.apiUrl });
  const file = join(relay.folder, "config.json");
  const save = (config: unknown) =>
    writeFileSync(file, typeof config === "string" ? config : JSON.stringify(config));
  const send = (type: string, payload: object, path = "", secret = SECRET) =>
    sendEvent(`${relay.url}/cftools-webhook${path}`, type, payload, { secret });
  return { channel, relay, file, save, send, url: channel.addWebhook().url };
}

test("an early file in the working folder runs as it is, on its own port", async () => {
  const { channel, relay, file, save, send, url } = await withWebhook();
  const port = await freePort();
  save({
    ...early(
      [{ event: "player.kill", rules: [far], message: "Far {out}!", color: "DARK_GREEN" }],
      url,
    ),
    port,
  });
  const before = readFileSync(file, "utf8");
  await relay.start([], { env: { PORT: undefined } });

  expect(relay.url).toBe(`http://127.0.0.1:${port}`);
  expect(relay.program.stdout).toContain("distance is > 100");
  for (const distance of [100, 101]) await send("player.kill", kill({ distance }));
  await expect
    .poll(() => embedsIn(channel))
    .toMatchObject([{ description: "Far {out}!", color: 0x1f8b4c }]);
  expect(readFileSync(file, "utf8")).toBe(before);

  expect((await relay.run(["doctor"])).code).toBe(0);
  channel.delete();
  expect((await relay.run(["doctor"])).stdout).toMatch(/FAIL.*The webhook was deleted/);
});

test("a later file has servers, sender names, text templates, a thread, and counts from its history", async () => {
  const { channel, relay, save, send, url } = await withWebhook();
  const thread = channel.guild.addChannel("thread", { type: "thread", parent: channel });
  const third = ["gt", "lt"].map((comparator) => ({
    comparator,
    field: "vf_event_count",
    value: 3,
    since: "1h30m",
  }));
  const template = "[**{{.channel}}**] {{.player_name}}: {{.message}}";
  save({
    servers: { one: { secret: SECRET, name: "Chernarus" }, two_EU: "other" },
    discord: {
      webhook_url: `${url.replace("discord.com", "discordapp.com")}?thread_id=${thread.id}`,
    },
    history: { storage_path: "./storage" },
    filter: [
      { event: "player.kill", rules: third, username: "Reaper" },
      { event: "user.chat", rules: null, format: { type: "text", parameters: { template } } },
    ],
  });
  const past = (minutes: number) => ({
    Type: "player.kill",
    Timestamp: new Date(Date.now() - minutes * 60_000).toISOString(),
    Values: kill(),
  });
  mkdirSync(join(relay.folder, "storage"));
  writeFileSync(
    join(relay.folder, "storage", `${kill().murderer_id}.json`),
    JSON.stringify({ Events: [past(120), past(80)] }),
  );
  writeFileSync(join(relay.folder, "storage", "broken.json"), "{");
  await relay.start();
  await relay.restart();

  expect((await send("player.kill", kill(), "/nobody")).status).toBe(404);
  expect((await send("player.kill", kill(), "/two_EU")).status).toBe(401);
  await send("player.kill", kill({ victim: "v2" }), "/two_EU", "other");
  for (const victim of ["v3", "v4"]) await send("player.kill", kill({ victim }), "/one");
  await send("user.chat", { channel: "Side", player_name: "A_da", message: "hi" }, "/one");
  await thread.waitForMessages(2);
  expect(victimsIn(thread)).toEqual([3]);
  expect(thread.messages).toMatchObject([
    { username: "Reaper", embeds: [{ author: { name: "Chernarus" }, color: 0x206694 }] },
    { content: "[**Side**] A\\_da: hi" },
  ]);
});

test("an edit takes effect without a restart, and a broken one keeps the last good state", async () => {
  const { channel, relay, save, send, url } = await withWebhook();
  save(early(null, url));
  await relay.start();
  await send("user.join", { player_name: "v0" });
  save(early([{ event: "player.kill" }], url));
  await relay.program.waitFor(/takes every player.kill/);
  save(early([{ event: "user.join", rules: [{ ...far, comparator: "greater" }] }], url));
  await relay.program.waitFor(/filter 1, rule 1: unknown comparator .*greater.* Did you mean .*gt/);
  await send("user.join", { player_name: "v1" });
  await send("player.kill", kill({ victim: "v2" }));
  await expect.poll(() => victimsIn(channel)).toEqual([0, 2]);
});

test("an address that is not Discord's gets the same body, as the operator wrote it", async () => {
  const { relay, save, send } = await withWebhook();
  const { url, requests } = await receiver();
  save(early([], `${url}/hook?a=1`));
  await relay.start();
  await send("player.kill", kill());
  await expect
    .poll(() => requests)
    .toMatchObject([{ url: "/hook?a=1", body: expect.stringContaining('"title":"💀 Kill"') }]);
});

test("relay import loads a file once, stopped or running, and keeps its URLs", async () => {
  const { channel, relay, send, url } = await withWebhook();
  const write = (filter: unknown) =>
    writeFileSync(join(relay.folder, "old.json"), JSON.stringify(early(filter, url)));
  write([{ event: "player.kill", rules: [far] }]);
  expect((await relay.run(["import", "old.json"])).stdout).toMatch(/distance is > 100\ncreated/);
  await relay.start();
  expect((await relay.run(["import", "old.json"])).stdout).not.toMatch(/^(created|changed)/m);
  write([{ event: "user.join" }, { event: "player.kill", rules: [{ ...far, value: "far" }] }]);
  expect((await relay.run(["import", "old.json"])).stderr).toContain("old.json, filter 2, rule 1:");
  writeFileSync(
    join(relay.folder, "other.json"),
    JSON.stringify({ ...early(null), secret: "other" }),
  );
  expect((await relay.run(["import", "other.json"])).stderr).toContain(
    "/cftools-webhook belongs to",
  );
  await send("user.join", { player_name: "v0" });
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
});

test("/relay import gives new URLs, and lends an admin none of the operator's rights", async () => {
  const { discord, relay } = await startBot();
  const guild = discord.addGuild();
  const admin = guild.admin();
  const file = (url?: string) => ({
    filename: "config.json",
    content: JSON.stringify(early([{ event: "player.kill", rules: [far] }], url)),
  });
  expect((await admin.run("import", { file: file(relay.url) })).text).toContain(
    "not a public address",
  );

  const reply = await admin.run("import", { file: file(), channel: guild.general });
  expect(reply.text).toContain("distance is > 100");
  expect(reply.text).not.toContain(SECRET);
  expect((await admin.run("import", { file: file(), channel: guild.general })).text).toContain(
    "Nothing changed",
  );
  expect((await sendEvent(`${relay.url}/cftools-webhook`, "player.kill", kill())).status).toBe(404);
  await sendEvent(`${relay.url}/ingest/${guild.id}/cftools`, "player.kill", kill());
  await expect.poll(() => linesIn(guild.general)).toHaveLength(1);
});

test("relay test gives verdicts and messages offline", async () => {
  const { relay, save } = await withWebhook();
  save(early([{ event: "player.kill", rules: [far], message: "Far" }]));
  const run = (distance: number, ...flags: string[]) =>
    relay.run(["test", "--config", "config.json", "--event", "player.kill", "-", ...flags], {
      input: JSON.stringify(kill({ distance })),
    });
  expect((await run(87.2)).stdout).toMatch(/distance 87.2 is not > 100\n\nNothing would be posted/);
  expect(JSON.parse((await run(250, "--json")).stdout)).toMatchObject({
    matched: true,
    filters: [{ rules: [{ actual: 250, passed: true }] }],
    messages: [{ body: { embeds: [{ description: "Far" }] } }],
  });
});

describe("reading the file", () => {
  async function filtersIn(content: string | Buffer) {
    const draft = new Draft(emptyWorkspace("local"), readSettings({}));
    await applyConfiguration(
      draft,
      await readLocalConfiguration([textFile("config.json", Buffer.from(content))]),
      {
        by: "file",
      },
    );
    return draft.workspace.filters.map(({ event, conditions, style }) => ({
      event,
      conditions,
      style,
    }));
  }
  const withRule = (rule: object, extra = {}) =>
    JSON.stringify({ ...early([{ event: "e", rules: [rule] }]), ...extra }, null, 2);
  const clean = withRule({ comparator: "eq", field: "name", value: "Jörg" });

  test.each([
    ["a byte-order mark", `\ufeff${clean}`],
    ["UTF-16 and CRLF", Buffer.from(`\ufeff${clean.replaceAll("\n", "\r\n")}`, "utf16le")],
    ["trailing commas and comments", clean.replace(/(["\]}])\n/g, "$1, // note\n")],
    ["keys in another letter case", clean.replace(/"\w+":/g, (key) => key.toUpperCase())],
    ["numbers in quotes", clean.replace("8080", '"8080"')],
  ])("takes %s", async (_name, content) => {
    expect(await filtersIn(content)).toEqual(await filtersIn(clean));
  });

  test.each([
    [far, {}, { operator: "gt" }],
    [far, { servers: null }, { operator: "gte" }],
    [{ ...far, comparator: "lt" }, { history: {} }, { operator: "lte" }],
    [{ ...far, field: "vf_event_count", since: "1.5h" }, {}, { operator: "gte", since: "1.5h" }],
    [{ ...far, comparator: "oneOf", value: "a, b" }, {}, { operator: "in", value: ["a, b"] }],
    [{ ...far, comparator: "startsWith", value: "a" }, {}, { operator: "starts_with" }],
  ])("reads %j beside %j as %j", async (rule, extra, condition) => {
    expect((await filtersIn(withRule(rule, extra)))[0]?.conditions).toMatchObject([condition]);
  });

  test("knows its things again after an edit, and keeps what the format cannot say", async () => {
    const draft = new Draft(emptyWorkspace("local"), readSettings({}));
    const load = async (file: object) =>
      applyConfiguration(
        draft,
        await readLocalConfiguration([{ name: "config.json", text: JSON.stringify(file) }]),
        {
          by: "operator",
        },
      );
    const kills = { event: "player.kill", rules: [far] };
    await load(early([kills]));
    const { id } = draft.update("filters", draft.workspace.filters[0]!.id, { delay: "10m" });

    await load(early([{ event: "user.chat" }, { event: "player.kill" }, kills], `${WEBHOOK}-new`));
    expect(draft.workspace.filters.find((filter) => filter.id === id)).toMatchObject({
      conditions: [{ value: 100 }],
      delay: "10m",
    });
    expect(draft.workspace.destinations).toMatchObject([{ url: `${WEBHOOK}-new` }]);
    await load({ ...early([kills]), secret: "" });
    expect(draft.workspace.sources.map(({ secret }) => secret)).toEqual([undefined]);
  });

  test("remarks on names that look mistyped", async () => {
    const text = JSON.stringify(
      early([
        { event: "player.kil" },
        { event: "player.kill", rules: [{ ...far, field: "distanse" }] },
      ]),
    );
    expect((await readLocalConfiguration([{ name: "config.json", text }])).notes.join()).toMatch(
      /mean "player.kill".*mean "distance"/,
    );
  });

  test("keeps every digit of a Steam id", async () => {
    expect(
      (await filtersIn(clean.replace('"Jörg"', "76561198012345679")))[0]?.conditions[0]?.value,
    ).toBe("76561198012345679");
  });

  test.each([
    [clean.replace('"e",', '"e"'), "config.json, line 10: a comma is missing"],
    [Buffer.from(clean, "latin1"), "line 14: this is not UTF-8"],
    [withRule({ comparator: "eq", value: 1 }), 'filter 1, rule 1: "field" is missing'],
    [
      withRule({ ...far, field: "vf_event_count", since: "720h" }),
      "filter 1, rule 1: A window of 30d",
    ],
    [clean.replace('"filter"', '"filters"'), 'Unknown key "filters". Did you mean "filter"?'],
    [withRule(far, { discord: null }), "discord.webhook_url: This is missing"],
    [
      JSON.stringify(
        early([{ event: "e", format: { type: "text", parameters: { template: "{{range .x}}" } } }]),
      ),
      "filter 1: The Go template construct {{range .x}}",
    ],
  ])("says where it is broken (%#)", async (content, message) => {
    await expect(filtersIn(content)).rejects.toThrow(message);
  });

  test.each([
    ["a {{- .b -}} c", "a{{ b }}c"],
    ['{{printf "%.0f" .distance}}{{/* m */}}', "{{ distance | round: 0 }}"],
    ['{{if eq .a "x"}}y{{else}}z{{end}}', '{% if a == "x" %}y{% else %}z{% endif %}'],
    ["100{% sure", "100{% raw %}{%{% endraw %} sure"],
  ])("carries the template %s over", (go, liquid) => {
    expect(goToLiquid(go)).toBe(liquid);
  });
});
