import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { COMMANDS } from "../../commands/index.js";
import { digest } from "../../src/delivery/batching/digest.js";
import { commandDefinitions } from "../../src/discord/interactions/definition.js";
import { MATCH_ALL, Selector } from "../../src/engine/matching/selector.js";
import { renderCard } from "../../src/engine/rendering/card.js";
import { discordBody } from "../../src/engine/rendering/discord-body.js";
import { renderEvent } from "../../src/jobs/render.js";
import { english } from "../../src/languages/english.js";
import { TRANSLATORS, translatorOf } from "../../src/languages/languages.js";
import { filterSchema } from "../../src/model/config/filter.js";
import { BUTTON_NAMES } from "../../src/model/events/message.js";
import { sampleViewOf } from "../../src/providers/context-fields.js";
import { PROVIDERS, providerNamed } from "../../src/providers/registry.js";
import { messageProblems } from "../support/discord/index.js";
import { range, scratchFolder } from "../support/harness.js";

const TRANSLATED = ["cftools", "ssh"].map(providerNamed);
const LEFTOVER = /\{\w+\}|undefined|\[object|NaN/;
const UPDATE = {
  ...{ key: "k", sequence: 1, isNews: true, sourceId: "s", filterIds: [], subjects: ["x"] },
  buttons: [...BUTTON_NAMES],
  player: { id: "p", name: "Ada" },
  status: { name: "firing", severity: 3, isOver: false, since: 1_000_000 },
};

function render(provider, type, options, { payload = {}, selection = MATCH_ALL } = {}) {
  const view = sampleViewOf(provider, type);
  const event = { ...view, payload: { ...view.payload, ...payload }, test: options.test };
  return renderEvent(event, { provider: provider.name }, Selector.of(selection), options);
}

const textFieldsOf = (sample, value) =>
  Object.fromEntries(
    Object.keys(sample).flatMap((key) => (typeof sample[key] === "string" ? [[key, value]] : [])),
  );

describe.each(TRANSLATORS.map((t) => [t.code, t]))("in %s", (language, t) => {
  test("every sample is a message that Discord takes, as a card, as text and in a digest", () => {
    for (const provider of PROVIDERS)
      for (const type of Object.keys(provider.eventTypes))
        for (const style of [{}, { layout: "text" }]) {
          const options = { language, heldBack: 21, test: true };
          const message = render(provider, type, options, { selection: { ...MATCH_ALL, style } });
          const card = renderCard(
            { message, update: UPDATE, acknowledged: { userId: "1", at: 0 } },
            "channel",
          );
          const label = `${provider.name} ${type}`;
          for (const body of [
            discordBody([card]),
            digest(Array(150).fill(message), 5_400_000).body,
          ]) {
            expect(messageProblems(JSON.parse(JSON.stringify(body))), label).toEqual([]);
            expect(JSON.stringify(body), label).not.toMatch(LEFTOVER);
            expect(JSON.stringify(body), label).toContain(t.text("post.test"));
          }
        }
  });

  test("a card with huge, empty or hostile values stays within the limits, and its text stays text", () => {
    const hostile = "**{victim}** [x {weapon}] $& @everyone";
    for (const provider of TRANSLATED)
      for (const [type, { sample }] of Object.entries(provider.eventTypes)) {
        for (const value of ["", "Ж*".repeat(4000), hostile]) {
          const message = render(
            provider,
            type,
            { language },
            { payload: textFieldsOf(sample, value) },
          );
          expect(messageProblems(discordBody([message])), type).toEqual([]);
          if (value === "") expect(JSON.stringify(message), type).not.toMatch(LEFTOVER);
        }
      }
    const kill = (code) =>
      render(TRANSLATED[0], "player.kill", { language: code }, { payload: { murderer: hostile } });
    const [name] = /^\*\*.*everyone\*\*/.exec(kill("en").line);
    expect(name).toContain("{victim}");
    expect(kill(language).line).toContain(name);
  });

  test("every whole number has its plural form", () => {
    const rules = new Intl.PluralRules(language);
    expect(new Set(range(1000).map((count) => rules.select(count)))).toEqual(
      new Set(t.definition.pluralForms),
    );
    expect(t.text("count.kill", { count: 1_000_000 })).toMatch(/000 \p{L}+$/u);
  });

  test("brackets pair up, and markdown and commands are those of the English sentence", () => {
    const marksOf = (sentence) =>
      (sentence.match(/\*\*|`|(?<=[ `]|^)\/(mod|relay|stats)\b/g) ?? []).sort();
    for (const [key, sentence] of Object.entries(t.definition.sentences)) {
      const original = english.definition.sentences[key];
      for (const form of typeof sentence === "string" ? [sentence] : Object.values(sentence)) {
        expect(form.replace(/\[[^[\]]+\]/g, ""), key).not.toMatch(/[[\]]/);
        expect(marksOf(form), key).toEqual(marksOf(original.other ?? original));
      }
    }
  });

  if (t === english) return;

  test("CFTools' and SSH's cards and feeds are translated", () => {
    for (const provider of TRANSLATED) {
      for (const type of Object.keys(provider.eventTypes)) {
        const [own, original] = [language, "en"].map(
          (code) => render(provider, type, { language: code }).embed,
        );
        // A chat line is only a name and what the player wrote.
        if (type !== "user.chat") expect(own.description, type).not.toBe(original.description);
      }
      for (const { name, filter } of provider.feeds) {
        const selection = filterSchema.parse({ name, ...filter });
        const [own, original] = [language, "en"].map(
          (code) => render(provider, provider.sampleType, { language: code }, { selection }).embed,
        );
        if (filter.style?.text) expect(own.description, name).not.toBe(original.description);
        if (filter.style?.title && name !== "radar")
          expect(own.title, name).not.toBe(original.title);
      }
    }
  });

  test("every description of /stats and /mod is translated", () => {
    const nodesOf = (node) => [node, ...(node.options ?? []).flatMap(nodesOf)];
    const nodes = commandDefinitions(COMMANDS)
      .filter(({ name }) => ["stats", "mod"].includes(name))
      .flatMap(nodesOf);
    expect(nodes.length).toBeGreaterThan(25);
    for (const { name, description, description_localizations: localized } of nodes)
      for (const locale of t.definition.discordLocales) {
        expect(localized[locale], name).not.toBe(description);
        expect(localized[locale].length, name).toBeLessThanOrEqual(100);
      }
  });
});

test("plurals, numbers and durations follow the language", () => {
  const [de, fr, ru] = ["de", "fr", "ru"].map(translatorOf);
  expect([1, 2, 5, 11, 21, 22].map((count) => ru.text("count.kill", { count }))).toEqual([
    "1 убийство",
    "2 убийства",
    "5 убийств",
    "11 убийств",
    "21 убийство",
    "22 убийства",
  ]);
  expect([fr, de].map((t) => t.text("count.death", { count: 0 }))).toEqual(["0 mort", "0 Tode"]);
  expect(de.text("unit.metres", { amount: 1250.5 })).toBe("1.250,5 m");
  expect([english, de, ru].map((t) => t.duration(5_400_000))).toEqual([
    "1h30m",
    "1 Std. 30 Min.",
    "1 ч 30 мин",
  ]);
});

test("a translation that lacks a key, a plural form or a placeholder does not compile", () => {
  const folder = scratchFolder();
  const russian = readFileSync("src/languages/catalogues/ru.ts", "utf8").replace(
    "./define.js",
    resolve("src/languages/catalogues/define.js"),
  );
  const variants = {
    intact: russian,
    "no-key": russian.replace(/"post\.test": .*/, ""),
    "no-form": russian.replace('few: "{count} убийства",', ""),
    "no-placeholder": russian.replace("{player} погибает от стихии", "погибает от стихии"),
    "unknown-placeholder": russian.replace("Тестовое событие", "{event}"),
  };
  for (const [name, source] of Object.entries(variants))
    writeFileSync(join(folder, `${name}.mts`), source);
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: "nodenext",
    types: [],
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  const { stdout } = spawnSync("npx", ["tsc", "--project", folder], { encoding: "utf8" });
  const failed = new Set(
    [...stdout.matchAll(/([\w-]+)\.m?ts\(\d+,\d+\): error/g)].map(([, name]) => name),
  );
  expect(failed).toEqual(new Set(Object.keys(variants).slice(1)));
});
