import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fieldReader } from "../../src/engine/matching/paths.js";
import { discordBody } from "../../src/engine/rendering/discord-body.js";
import { type RenderInput, renderMessage } from "../../src/engine/rendering/render-message.js";
import { terminalPreview } from "../../src/engine/rendering/terminal.js";
import type { Json } from "../../src/lib/json.js";
import type { Style } from "../../src/model/config/style.js";
import type { Message } from "../../src/model/events/message.js";
import { EVENT_TYPES } from "../../src/providers/cftools/event-types.js";
import { cftools } from "../../src/providers/cftools/index.js";
import { messageProblems } from "../support/discord/message-rules.js";
import { markdownSoup, readMarkdown, SEEDED } from "./markdown-reader.js";

const KILL = EVENT_TYPES["player.kill"].sample;
const HEADLINE = "**Mara** killed **Boris** with IJ-70 from 250.5 m";
const ROLE = "<@&12345678901234567890>";

interface Scene extends Pick<RenderInput, "label" | "note" | "variables"> {
  type?: string;
  payload?: Json;
  test?: boolean;
}

function render(
  style: Style,
  { type = "player.kill", payload = KILL, test, ...rest }: Scene = {},
): Message {
  const event = { type, payload, test, headers: {}, receivedAt: 0 };
  const look = cftools.look(event, fieldReader(event));
  return renderMessage({ event, look, style, isPrivateField: cftools.isPrivateField, ...rest });
}

function rows({ embed }: Message): string[] {
  return (embed?.fields ?? []).map(({ name, value }) => `${name}: ${value}`);
}

describe("renderMessage", () => {
  it("lets a style replace title, headline and colour", () => {
    const { embed } = render(
      { title: "{{ weapon }}!", text: "RIP {{ victim }}", color: "#000001" },
      { label: "EU_1" },
    );
    expect(embed).toMatchObject({
      title: "IJ-70!",
      description: "RIP Boris",
      color: 1,
      author: { name: "EU_1" },
    });
  });

  it("shows the fields that a style names, in its order, hidden ones and variables too", () => {
    const fields = ["vf_event_count", "payload.victim_position", "missing", "a[", "weapon"];
    expect(rows(render({ fields }, { variables: { vf_event_count: 3 } }))).toEqual([
      "vf_event_count: 3",
      "Victim position: [4790.1 / 10142.3](https://www.izurvive.com/chernarusplussatmap/#location=4790.1;10142.3)",
      "Weapon: IJ-70",
    ]);
    expect(rows(render({ fields: [] }))).toEqual([]);
  });

  it("lists an unknown type's data, less what is private or empty", () => {
    const payload = {
      id: 76561198012345679n,
      tags: ["a", 1],
      crew: [{ name: "Mara", ip: "10.0.0.1" }],
      no: null,
    };
    expect(rows(render({}, { type: "heli.crash", payload }))).toEqual([
      "id: 76561198012345679",
      "tags: a, 1",
      "crew[0].name: Mara",
    ]);
    expect(rows(render({}, { type: "ping", payload: false }))).toEqual(["Value: false"]);
  });

  it("says how many fields did not fit", () => {
    const payload = Object.fromEntries(Array.from({ length: 30 }, (_, n) => [`f${n}`, n]));
    expect(render({}, { type: "wide", payload }).embed?.footer?.text).toBe(
      "5 more fields not shown",
    );
  });

  it("puts the label before a text message only when there is no template", () => {
    expect(render({ layout: "text" }, { label: "EU 1" })).toEqual({
      content: `EU 1 · ${HEADLINE}`,
      line: `EU 1 · ${HEADLINE}`,
    });
    expect(render({ layout: "text", text: "{{ victim }}" }, { label: "EU 1" }).content).toBe(
      "Boris",
    );
  });

  it("marks a test and shows a note in both layouts and the line", () => {
    const scene = { test: true, note: "3 held back" };
    expect(render({}, scene).embed?.footer?.text).toBe("Test event · 3 held back");
    expect(render({ layout: "text" }, scene).content).toBe(
      `${HEADLINE}\n-# Test event · 3 held back`,
    );
    expect(render({}, scene).line).toBe(`(Test event) ${HEADLINE} · 3 held back`);
  });

  it("falls back to the headline when a template fails or comes to nothing", () => {
    const { embed } = render({ text: "{{ (1..999999999) | join }}" });
    expect(embed?.description).toBe(HEADLINE);
    expect(embed?.footer?.text).toContain("template failed");
    expect(render({ layout: "text", text: "{{ missing }}" }).content).toBe(HEADLINE);
  });

  it("tells events apart in the line, with no more than the message shows", () => {
    expect(render({ text: "Long shot!" }).line).toBe(`Long shot! · ${HEADLINE}`);
    expect(render({ text: "Long shot!", fields: ["victim"] }).line).toBe(
      "Long shot! · Victim: Boris",
    );
    expect(render({ text: "Long shot!", layout: "text" }).line).toBe("Long shot!");
    expect(render({ text: "# [{{ victim }}](https://example.com)\ndied" }).line).toBe("Boris died");
  });

  it("shows a linked name as it is written, and still links it", () => {
    const payload = { ...KILL, murderer: "[RU] Dark_Wolf" };
    const linked = [
      render({ fields: ["murderer"] }, { payload }).embed!.fields![0]!.value,
      render({ text: "[{{ murderer }}](https://app.cftools.cloud/profile/1)" }, { payload }).embed!
        .description!,
    ];
    for (const { text, marks } of linked.map(readMarkdown)) {
      expect(text).toBe("[RU] Dark_Wolf →");
      expect(marks).toEqual([expect.stringMatching(/^link https:\/\/app.cftools.cloud\/profile/)]);
    }
  });

  it("writes a title that reads the same whether or not escapes apply there", () => {
    const titleOf = (victim: string) =>
      render({ title: "x {{ victim }}" }, { payload: { victim } }).embed!.title!;
    expect(titleOf("[RU] Dark_Wolf_2 (a*b)")).toBe("x [RU] Dark_Wolf_2 (a*b)");
    const property = fc.property(markdownSoup, (victim) => {
      const title = titleOf(victim);
      expect(readMarkdown(title)).toEqual({ text: title.replaceAll("\u200b", ""), marks: [] });
    });
    fc.assert(property, { ...SEEDED, numRuns: 2000 });
  });

  it("keeps emoji out of a text message's links, and their pages from unfurling", () => {
    const text = "[🗺️ map](https://example.com/a) [📍](https://example.com/b)";
    expect(discordBody([render({ layout: "text", text })])).toMatchObject({
      content: "🗺️ [map](https://example.com/a) 📍 [→](https://example.com/b)",
      flags: 4,
    });
  });

  it("keeps one long message in another script within Discord's bytes", () => {
    const payload = { victim: "汉".repeat(4000), weapon: "字".repeat(1000) };
    const message = render({ text: "{{ victim }}", fields: ["weapon"] }, { payload });
    expect(messageProblems(discordBody([message]))).toEqual([]);
    expect(message.embed?.description?.length).toBeGreaterThan(2500);
  });

  it("renders any payload as a valid message in which the event's text does nothing", () => {
    const huge = markdownSoup.map((text) => text.repeat(600));
    const value = fc.oneof(markdownSoup, huge, fc.bigInt(), fc.jsonValue({ maxDepth: 2 }));
    const known = Object.values(EVENT_TYPES).flatMap(({ sample }) => Object.keys(sample));
    const key = fc.oneof(
      { arbitrary: fc.constantFrom(...known), weight: 4 },
      { arbitrary: markdownSoup, weight: 1 },
    );
    const scenes = fc.record({
      type: fc.oneof(fc.constantFrom(...Object.keys(EVENT_TYPES)), markdownSoup),
      payload: fc.oneof(
        value,
        fc.dictionary(key, value, { maxKeys: 30, size: "medium" }),
      ) as fc.Arbitrary<Json>,
      label: fc.oneof(markdownSoup, huge),
      note: markdownSoup,
      test: fc.boolean(),
    });
    const template = fc.constantFrom(
      "{{ payload }}",
      "`{{ payload }}`",
      "**{{ victim }}** {{ weapon }}",
    );
    const styles = fc.record(
      {
        layout: fc.constantFrom("embed", "text"),
        title: template,
        text: template,
        fields: fc.array(key, { maxLength: 25 }),
        mention: fc.constant(ROLE),
      },
      { requiredKeys: [] },
    );
    const allowed =
      /^(strong|inlineCode|subtext|link https:\/\/(app\.cftools|steamcommunity|www\.izurvive)\.)/;

    const property = fc.property(styles, scenes, (style, scene) => {
      const message = render(style, scene);
      const { content, embed, line } = message;
      expect(messageProblems(discordBody([message]), "webhook")).toEqual([]);
      expect(line).toMatch(/^.{1,200}$/);
      const texts = [content, line, embed?.title, embed?.description, ...rows(message)];
      const marks = texts.flatMap((text) => readMarkdown(text ?? "").marks);
      // An empty value between the admin's asterisks can leave them to be read as emphasis.
      expect(marks.filter((mark) => !allowed.test(mark) && mark !== "em")).toEqual([]);
    });
    fc.assert(property, { ...SEEDED, numRuns: 200 });
  }, 30_000);
});

describe("discordBody", () => {
  it("pings nobody by default", () => {
    expect(discordBody([render({})]).allowed_mentions).toEqual({ parse: [] });
  });

  it("names each mention once and allows exactly those", () => {
    const mentions = [ROLE, "@here", ROLE, "<@123456789012345678>"];
    expect(
      discordBody(mentions.map((mention, n) => ({ content: `${n}`, line: "", mention }))),
    ).toEqual({
      content: `${ROLE} @here <@123456789012345678> 0\n1\n2\n3`,
      allowed_mentions: {
        parse: ["everyone"],
        roles: ["12345678901234567890"],
        users: ["123456789012345678"],
      },
    });
  });

  it.each([
    ["http://prometheus:9090/graph", false],
    ["http://localhost/a", false],
    ["http://[::1]/a", false],
    ["http://my_stack.local/a", false],
    ["http://10.0.0.5:9090/graph", true],
    ["https://grafana.example.com/d/1", true],
  ])("links %s: %s", (url, isKept) => {
    const body = discordBody([{ embed: { title: "a", url }, line: "a", avatar: url }]);
    expect([body.embeds?.[0]?.url, body.avatar_url]).toEqual(
      isKept ? [url, url] : [undefined, undefined],
    );
  });

  it("keeps embeds visible that share a link", () => {
    const message = { embed: { title: "a", url: "https://example.com" }, line: "a" };
    expect(discordBody([message, message]).embeds).toEqual([message.embed, { title: "a" }]);
  });
});

describe("terminalPreview", () => {
  it("draws an embed with its markdown undone", () => {
    const payload = { ...KILL, murderer: "*x_X*\u001b[2J" };
    expect(
      terminalPreview(discordBody([render({}, { payload, label: "EU 1" })]), { color: false }),
    ).toBe(
      [
        "▌ EU 1",
        "▌ 💀 Kill",
        "▌ *x_X* [2J killed Boris with IJ-70 from 250.5 m",
        "▌",
        "▌ Profiles  Killer · Victim",
      ].join("\n"),
    );
  });

  it("paints the bar in the embed's colour", () => {
    const picture = terminalPreview(discordBody([render({ color: "#ff8800" })]), { color: true });
    expect(picture).toContain("\u001b[38;2;255;136;0m▌");
  });
});
