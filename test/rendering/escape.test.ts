import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { cleanText, escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { truncate } from "../../src/engine/rendering/limits.js";
import { formattedText, markdownSoup, readMarkdown, SEEDED } from "./markdown-reader.js";

describe("escapeMarkdown", () => {
  it.each([
    ...["IJ-70", "250.5", "KA-M", "10.0.0.1", "Mr. O'Neil", "-5", "#1 EU | PvP", "Bob (2)"],
    ...["12:30:45", "2001:db8::1", "mara@example.com", "a < b", "Žofie 😀"],
  ])("leaves %s as it is", (text) => {
    expect(escapeMarkdown(text)).toBe(text);
  });

  it.each([
    ["- item", "\\- item"],
    ["1. item", "1\\. item"],
    ["discord.gg/abc", "discord\\.gg/abc"],
    [":skull:", "\\:skull:"],
    ["<id:browse>", "\\<id:browse>"],
    ["@everyone", "@\u200beveryone"],
    ["a\n# b\u202ec\ud83d", "a # b c\ufffd"],
  ])("disarms %j", (text, escaped) => {
    expect(escapeMarkdown(text)).toBe(escaped);
  });

  it("turns anything into text that reads the same", () => {
    const property = fc.property(markdownSoup, (text) => {
      expect(readMarkdown(escapeMarkdown(text))).toEqual({ text: cleanText(text), marks: [] });
    });
    fc.assert(property, { ...SEEDED, numRuns: 3000 });
  });
});

describe("truncate", () => {
  it.each([
    ["short", 5, "short"],
    ["ab\\*cd", 4, "ab…"],
    ["ab😀cd", 4, "ab…"],
    ["`@everyone and more`", 12, "`@everyone…`"],
    ["by [Mara](https://example.com/mara)", 20, "by Mara…"],
    ["**bold ||secret words|| end**", 20, "**bold ||secret…||**"],
    ["```js\nline 1\nline 2\n```", 18, "```js\nline 1\nl…```"],
    ["```\nnever closed by its sender", 14, "```\nnever …```"],
    ["**by [Mara](https://example.com/mara)**", 20, "**by Mara…**"],
    ["at <t:1700000000:R> sharp", 12, "at …"],
    ["see https://example.com/a now", 26, "see …"],
    ["2 * 3 * 4 and snake_case_name", 24, "2 * 3 * 4 and snake_cas…"],
  ])("cuts %j to %i characters as %j", (text, max, cut) => {
    expect(truncate(text, max)).toBe(cut);
  });

  it("leaves no markup open, and shows a start of what the whole text shows", () => {
    const property = fc.property(formattedText, fc.nat(), (text, position) => {
      const max = 1 + (position % text.length);
      const cut = truncate(text, max);
      const [whole, shown] = [readMarkdown(text), readMarkdown(cut)];
      expect(cut.length).toBeLessThanOrEqual(max);
      expect(shown.text).not.toMatch(/[*_~|`[\]<>]/);
      const start = shown.text.replace(/\s*…$/, "");
      expect(whole.text.slice(0, start.length)).toBe(start);
      expect(whole.marks).toEqual(expect.arrayContaining(shown.marks));
    });
    fc.assert(property, { ...SEEDED, numRuns: 5000 });
  });

  it("stays within the limit, whatever the markup", () => {
    const property = fc.property(markdownSoup, markdownSoup, fc.nat(60), (one, other, max) => {
      const cut = truncate((one + other + one).toWellFormed(), max);
      expect([cut.length <= max, cut.isWellFormed()]).toEqual([true, true]);
    });
    fc.assert(property, { ...SEEDED, numRuns: 3000 });
  });

  it("keeps escaped text plain and within the limit wherever it cuts", () => {
    const property = fc.property(markdownSoup, fc.nat(40), (text, max) => {
      const cut = truncate(escapeMarkdown(text), max);
      const { text: shown, marks } = readMarkdown(cut);
      expect(cut.length).toBeLessThanOrEqual(max);
      expect(marks).toEqual([]);
      expect(cleanText(text).startsWith(shown.replace(/…$/, ""))).toBe(true);
    });
    fc.assert(property, SEEDED);
  });
});
