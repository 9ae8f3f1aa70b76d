import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  checkTemplate,
  compileTemplate,
  renderTemplate,
} from "../../src/engine/rendering/template.js";
import { UserError } from "../../src/lib/errors.js";
import type { Json } from "../../src/lib/json.js";
import { markdownSoup, readMarkdown, SEEDED } from "./markdown-reader.js";

function render(source: string, payload: Json): string {
  const event = { type: "player.kill", payload, headers: { "x-shard": "3" }, receivedAt: 0 };
  return renderTemplate(compileTemplate(source), { event, label: "EU 1" });
}

describe("a template", () => {
  it("keeps the admin's markdown and escapes the event's", () => {
    expect(render("**{{ a }}** at {{ m | round }} m", { a: "x_X", m: 250.5 })).toBe(
      "**x\\_X** at 251 m",
    );
  });

  it.each([
    "{{ a | raw }}",
    "{% echo a %}",
    "{% cycle a, a %}",
    "{% liquid\n echo a\n%}",
    "{% assign b = a %}{{ b }}",
    "{% capture b %}{{ a }}{% endcapture %}{{ b }}",
    "{% capture b %}{{ a }}{% endcapture %}{{ b | strip }}",
    "{% for c in (1..1) %}{{ a | url_encode | url_decode }}{% endfor %}",
  ])("escapes exactly once in %j", (source) => {
    expect(render(source, { a: "*hi*" })).toBe("\\*hi\\*");
  });

  it("keeps markdown that was captured or raw", () => {
    const source =
      "{% capture b %}**{{ a }}**{% endcapture %}{{ b }} {% raw %}*{{.x}}*{% endraw %}";
    expect(render(source, { a: "_" })).toBe("**\\_** *{{.x}}*");
  });

  it("shows values in code and links without backslashes", () => {
    const payload = { a: "x_y *z*", url: "https://example.com/a_(b)" };
    expect(render("`{{ a }}`", payload)).toBe("`x_y *z*`");
    expect(render("[go]({{ url }})", payload)).toBe("[go](https://example.com/a_%28b%29)");
    expect(render("https://example.com/{{ a }}", payload)).toBe(
      "https://example.com/x_y%20%2Az%2A",
    );
    expect(render("```json\n{{ payload | json: 1 }}\n```", { a: 1 })).toBe(
      '```json\n{\n "a": 1\n}\n```',
    );
  });

  it.each([
    ["{{ a }}{{ b }}", []],
    ["\\{{ a }} @{{ b }}", []],
    ["[{{ a }}]{{ b }} x", []],
    ["`{{ a }}` `{{ b }}`", ["inlineCode", "inlineCode"]],
    ["**`{{ a }}`** {{ b }}", ["strong", "inlineCode"]],
    ["```\n{{ a }}\n``` {{ b }}", ["codeBlock"]],
    ["[`{{ a }}`](https://example.org/{{ b }})", ["inlineCode", "link"]],
    ["[x {{ a }}]({{ b }})", ["link"]],
    ["[**x{{ a }}x**](https://example.org) {{ b }}", ["strong", "link"]],
    ["[{{ a }}] [x](https://example.org) [{{ b }}", ["link"]],
    ["[EU] `{{ a }}{{ b }}`", ["inlineCode"]],
    ["[EU] {{ a }} {{ b }}", []],
  ])("lets no value add markdown to %j", (source, expected) => {
    const property = fc.property(markdownSoup, markdownSoup, (a, b) => {
      const { marks } = readMarkdown(render(source, { a, b }));
      expect(marks.map((mark) => mark.split(" ")[0])).toEqual(expected);
    });
    fc.assert(property, SEEDED);
  });

  it("prints and compares every digit of a long id, and prints objects as JSON", () => {
    const payload = { id: 76561198012345679n, user: { id: 76561198012345679n } };
    expect(render('{% if id == "76561198012345679" %}{{ id }}{% endif %}', payload)).toBe(
      "76561198012345679",
    );
    for (const source of ["{{ user }}", "{{ user | json }}", "{{ user | truncate: 50 }}"]) {
      expect(render(source, payload)).toBe('{"id":76561198012345679}');
    }
  });

  it("offers payload, headers and event, unless the payload has its own", () => {
    const source =
      "{{ payload.a }} {{ headers.x-shard }} {{ event.type }} {{ event.source }} {{ event.time }}";
    expect(render(source, { a: 1 })).toBe("1 3 player.kill EU 1 1970-01-01T00:00:00.000Z");
    expect(render("{{ event }}", { event: "push" })).toBe("push");
  });

  it("reads own properties only, and leaves the payload unchanged", () => {
    const payload = { a: {}, n: 5 };
    expect(render("{{ constructor }}{{ a.constructor.name }}{% increment n %}", payload)).toBe("0");
    expect(payload).toEqual({ a: {}, n: 5 });
  });

  it("stops at its memory limit", () => {
    expect(() => render("{% for i in (1..999999999) %}x{% endfor %}", {})).toThrow(/limit/);
  });
});

describe("checkTemplate", () => {
  it("lists the payload paths that are read", () => {
    const source =
      "{{ victim }} {{ payload.a.b }} {{ c[0].id }} {{ event.type }} {% for x in list %}{{ x }}{% endfor %} {{ list.size }}";
    expect(checkTemplate(source)).toEqual(["victim", "a.b", "c[0].id", "list"]);
  });

  it.each([
    ["{{ distance | rund }}", 'Did you mean "round"?'],
    ["{{.player_name}}", "write {{ player_name }}"],
    ['{% include "package.json" %}', "cannot read files"],
    ['{% liquid\n render "package.json"\n%}', "cannot read files"],
    ["{% if a %}", "not closed"],
    ["{{ victim", "not closed"],
    ["{% if id == 76561198012345679 %}x{% endif %}", "Put it in quotes"],
  ])("refuses %j with a remedy", (source, remedy) => {
    expect(() => checkTemplate(source)).toThrow(UserError);
    expect(() => checkTemplate(source)).toThrow(remedy);
  });
});
