import { describe, expect, test } from "vitest";
import { renderMessage } from "../../src/engine/rendering/render-message.js";
import type { Json } from "../../src/lib/json.js";
import { OVER_BUDGET, withinCpuBudget } from "../../src/lib/workers/cpu-budget.js";
import type { Style } from "../../src/model/config/style.js";
import { readType } from "../../src/providers/generic/event-type.js";
import { genericLook } from "../../src/providers/generic/look.js";
import { readMarkdown } from "../rendering/markdown-reader.js";

const [RED, AMBER, GREEN, BLUE, GREY, NEUTRAL] = [
  0xe74c3c, 0xf1a10f, 0x2ecc71, 0x3498db, 0x95a5a6, 0x5865f2,
];

function messageOf(payload: Json, style: Style = {}, headers = {}) {
  const event = {
    type: readType({ payload, headers }) ?? "webhook",
    payload,
    headers,
    receivedAt: 0,
  };
  return renderMessage({ event, look: genericLook(event), style });
}
const cardOf = (...args: Parameters<typeof messageOf>) => messageOf(...args).embed!;
const linesOf = (...args: Parameters<typeof messageOf>) => {
  const { title, description } = cardOf(...args);
  return [title, ...(description ? readMarkdown(description).text.split("\n") : [])];
};

describe("the first lines", () => {
  test.each<[string, Json, string[]]>([
    [
      "a monitor's current state",
      {
        probe_id: 7,
        probe_name: "Shop",
        previous_state: "UP",
        current_state: "DOWN",
        description: "No route to host",
      },
      ["Shop: DOWN", "No route to host"],
    ],
    [
      "a state beside its numeric code",
      { alarm_type: "2", alarm_type_label: "Up", site_name: "Blog" },
      ["Blog: Up"],
    ],
    [
      "an error inside wrappers",
      {
        payload: {
          data: { id: 1, name: "nightly", status: "failed", error: { message: "Disk full" } },
        },
      },
      ["nightly: failed", "Disk full"],
    ],
    [
      "the object that the type names",
      {
        eventName: "job_ended",
        user: { name: "Mara" },
        project: { name: "shop" },
        job: { name: "lint", status: "completed", conclusion: "failure" },
      },
      ["job_ended", "lint: failure"],
    ],
    [
      "a sentence under any name",
      { host: "db1", status: "PROBLEM", rule: "Free space is below a tenth" },
      ["db1: PROBLEM", "Free space is below a tenth"],
    ],
    [
      "the subject's own state",
      {
        site: { status: "operational" },
        incident: { name: "Slow logins", status: "investigating" },
      },
      ["Slow logins: investigating"],
    ],
    [
      "a failed check in a run that succeeded",
      { status: "success", project: { name: "shop" }, gate: { status: "failed" } },
      ["shop: failed"],
    ],
    [
      "a recovery beside a failed part",
      { name: "shop", status: "ok", trigger: { status: "firing" } },
      ["shop: ok"],
    ],
    ["a flag", { task: "backup", success: false }, ["backup: failed"]],
    ["the clearer of two types", { type: "Notification", eventType: "Bounce" }, ["Bounce"]],
    [
      "no old error after a recovery",
      { name: "api", state: "ok", last_error: "It broke" },
      ["api: ok"],
    ],
    [
      "a state after a long list",
      { rows: Array.from({ length: 900 }, (_, n) => ({ n })), name: "import", status: "failed" },
      ["import: failed"],
    ],
  ])("tell %s", (_name, payload, lines) => {
    expect(linesOf(payload)).toEqual(lines);
  });

  test("tell an event that only a header names", () => {
    expect(linesOf({ name: "Anvil" }, {}, { "x-acme-topic": "item.sold" })).toEqual([
      "item.sold",
      "Anvil",
    ]);
  });
});

test.each<[Json, number]>([
  [{ status: "DOWN" }, RED],
  [{ status: "Not OK" }, RED],
  [{ status: "Not responding" }, RED],
  [{ event: "run.completed", result: "timed_out" }, RED],
  [{ event: "run.completed", error: "Out of memory" }, RED],
  [{ status: "degraded_performance" }, AMBER],
  [{ status: "open", severity: "warning" }, AMBER],
  [{ status: "OK", severity: "critical" }, GREEN],
  [{ event: "error.resolved" }, GREEN],
  [{ state: "queued" }, BLUE],
  [{ state: "Cancelled" }, GREY],
  [{ event: "user.signed_up" }, NEUTRAL],
  [{ event: "download.requested", errors: 0 }, NEUTRAL],
])("%j has its state's colour", (payload, color) => {
  expect(cardOf(payload).color).toBe(color);
});

test("the title links to the thing's own page", () => {
  const sender = { html_url: "https://example.com/mara", avatar_url: "https://example.com/a" };
  const ticket = {
    title: "Printer",
    url: "https://api.example.com/t/1",
    links: { html: { href: "https://example.com/t/1" } },
  };
  expect(cardOf({ sender, ticket }).url).toBe("https://example.com/t/1");
  expect(cardOf({ sender: { avatar_url: sender.avatar_url } }).url).toBeUndefined();
});

test("eight fields show, ids come last, and a style can name more", () => {
  const names = (payload: Json, style?: Style) =>
    cardOf(payload, style).fields?.map(({ name }) => name);
  expect(names({ data: { id: 1, runId: "a", size: 3, branch: "main" } })).toEqual([
    "branch",
    "size",
    "id",
    "runId",
  ]);
  const many = Object.fromEntries([..."abcdefghijkl"].map((key, n) => [key, n + 1]));
  expect(names({ id: 5, ...many })).toEqual([..."abcdefgh"]);
  expect(cardOf({ id: 5, ...many }).footer?.text).toBe("5 more fields not shown");
  expect(names(many, { fields: Object.keys(many) })).toHaveLength(12);
});

test.each([
  ["https://ci.example.com/my_app_/builds/7?tab=log#end", undefined],
  ["https://example.com/commit/0a1b2c3d4e5f60718293a4b5c6d7e8f901234567", undefined],
  ["https://example.com/webhook-tests/9f0c1d2e-1111-4222-8333-444455556666", undefined],
  ["https://example.com/a.", undefined],
  [
    "https://example.com/[x](https://b.example)",
    "https://example.com/%5Bx%5D%28https://b.example%29",
  ],
  ["https://ex\u0430mple.com/", "https://xn--exmple-4nf.com/"],
])("%s is a link whose text is its address", (sent, address = sent) => {
  const { text, marks } = readMarkdown(cardOf({ where: sent }).fields![0]!.value);
  expect(text).toBe(address);
  expect(marks).toEqual([expect.stringMatching(/^(url|autolink)/)]);
});

test.each([
  "https://example.com/report?access_token=abc",
  "https://example.com/file?Expires=1&X-Amz-Signature=abc",
  "https://example.com/#/view?key=abc",
  "https://mara:hunter2@example.com/",
  "https://example.com/lists/7/unsubscribe",
  "https://example.com/reset/7",
  "https://example.com/s/aB3dE6gH9jK2mN5pQ8sT1vW4",
  "https://hooks.example.com/9f0c1d2e-1111-4222-8333-444455556666",
  "https://example.com/people/mara%40example.org",
])("%s stays hidden, as a value and inside a text", (url) => {
  for (const payload of [{ name: "a", url }, { message: `See ${url} now` }, { seen: [url, url] }])
    expect(JSON.stringify(messageOf(payload))).not.toContain("example.");
});

test.each([
  ["<p>Meet at the <strong>gate</strong>&nbsp;at 20:00</p>", "Meet at the gate at 20:00"],
  ["<style>p{}</style><ul><li>one</li><li>two</li></ul><!-- x -->a<br>b", "• one\n• two\na\nb"],
  ["<b>&lt;@1&gt; &#42;&#42;x&#42;&#42; caf&eacute;</b>", "<@1> **x** café"],
  ["List<String> in <module>: unexpected </div>", "List<String> in <module>: unexpected </div>"],
  ["Ask Jörg <jörg@example.org> or <b>mara&#64;example.org</b>", "Ask Jörg <(hidden)> or (hidden)"],
  ["git@example.org:a/b at 10:00:00 +0000 2026", "git@example.org:a/b at 10:00:00 +0000 2026"],
])("%s reads as plain text", (sent, text) => {
  const { description, fields } = cardOf({ message: "Hi", data: { x: sent, note: "a b" } });
  expect([description, readMarkdown(fields![0]!.value)]).toEqual(["Hi", { text, marks: [] }]);
  expect(readMarkdown(cardOf({ message: sent }).description!)).toEqual({ text, marks: [] });
});

test("an email address is hidden under any name, until a style names the field", () => {
  const payload = { name: "a", owner: "mara@example.org" };
  expect(cardOf(payload).fields).toBeUndefined();
  expect(cardOf(payload, { fields: ["owner"] }).fields).toMatchObject([
    { value: "mara@example.org" },
  ]);
});

test("the text layout lists the fields of an event that has no headline", () => {
  expect(messageOf({ event: "backup", gigabytes: 12 }, { layout: "text" }).content).toBe(
    "**backup**\n**gigabytes:** 12",
  );
});

test("a payload of many long texts is too heavy for the main thread", () => {
  const payload = Object.fromEntries([..."abcdef"].map((key) => [key, key.repeat(20_000)]));
  expect(withinCpuBudget(() => messageOf(payload))).toBe(OVER_BUDGET);
});

test.each<Json>([
  { signing_key: "hunter2" },
  { auth: "Bearer hunter2" },
  { env: [{ name: "DB_PASSWORD", value: "hunter2" }] },
  { Message: JSON.stringify({ state: "ALARM", clientSecret: "hunter2" }) },
  { message: "ran deploy --api-key=hunter2 TOKEN='hunter2 x' and failed" },
  { message: 'msg="login failed password=hunter2"' },
  { message: "--env=DB_PASSWORD=hunter2 Authorization=Bearer hunter2" },
  { message: `{'password': 'hunter2'} {"token": "a\\"hunter2"} secret = hunter2` },
  { parameters: [{ ParameterKey: "ApiKey", ParameterValue: "hunter2" }] },
  { results: { "hunter2@example.com": "delivered" } },
  { message: "Письмо для hunter2.иван@пример.рф" },
])("the card hides the secret or address in %j", (payload) => {
  const card = cardOf({ event: "deploy", project: "shop", ...(payload as object) });
  expect(JSON.stringify(card)).toContain("shop");
  expect(JSON.stringify(card)).not.toContain("hunter2");
});

test.each([
  "Invalid token: expired",
  "Basic authentication failed",
  "pass=120 fail=3 max_tokens=5 secretName=db",
  "Basic PostgreSQL plan",
])("the text %j holds no secret", (message) =>
  expect(linesOf({ event: "deploy", message })).toContain(message),
);

test.each([
  ["3 failed, 120 passed", RED],
  ["120 passed, 0 failed", GREEN],
  ["failed (was healthy)", RED],
  ["recovered from failure", GREEN],
  ["changed from up to down", RED],
  ["Error while starting", RED],
  ["v2.1.0 deployed", GREEN],
  ["v2.1.0 failed", RED],
  ["2 errors fixed", GREEN],
])("the status %j has the colour of what holds now", (status, color) => {
  expect(cardOf({ name: "Tests", status }).color).toBe(color);
});

test("a named figure is no secret, whatever words its name has", () => {
  const card = cardOf({ event: "metric", name: "Email tokens used", value: 9123 });
  expect(JSON.stringify(card)).toContain("9123");
});
