import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { cleanText, escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { truncate } from "../../src/engine/rendering/limits.js";
import { markdownSoup, readMarkdown, SEEDED } from "./markdown-reader.js";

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
  ])("cuts %j to %i characters as %j", (text, max, cut) => {
    expect(truncate(text, max)).toBe(cut);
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
