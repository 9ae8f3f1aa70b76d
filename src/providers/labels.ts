import { fitsEventPattern } from "../engine/matching/event-pattern.js";
import { fieldReader, listPaths } from "../engine/matching/paths.js";
import type { Provider } from "./core/provider.js";

/** What a type's events have: the paths of their fields, and which of them each label on its card shows. */
export interface Terms {
  paths: ReadonlySet<string>;
  byLabel: ReadonlyMap<string, string>;
}

const known = new WeakMap<object, Terms>();

/** For the types of these providers that fit a pattern. Labels are in lower case, with _ for a space. */
export function termsOf(providers: readonly Provider[], pattern: string | undefined): Terms {
  const all = providers.flatMap((provider) =>
    Object.keys(provider.eventTypes)
      .filter((type) => fitsEventPattern(pattern, type))
      .map((type) => termsOfType(provider, type)),
  );
  const meanings = new Map<string, string | undefined>();
  for (const [label, path] of all.flatMap(({ byLabel }) => [...byLabel])) {
    // "Position" is the victim's on one card and the player's on another, and so says nothing.
    meanings.set(
      label,
      (meanings.has(label) ? meanings.get(label) : path) === path ? path : undefined,
    );
  }
  return {
    paths: new Set(all.flatMap(({ paths }) => [...paths])),
    byLabel: new Map([...meanings].flatMap(([label, path]) => (path ? [[label, path]] : []))),
  };
}

export function asLabel(text: string): string {
  return text
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, "_");
}

function termsOfType(provider: Provider, type: string): Terms {
  const { sample = {} } = provider.eventTypes[type] ?? {};
  const cached = known.get(provider.eventTypes[type] ?? sample);
  if (cached) return cached;
  const event = { type, payload: sample, headers: {}, receivedAt: 0 };
  const fields = provider.look(event, fieldReader(event))?.fields ?? [];
  const paths = listPaths(sample);
  const terms = {
    paths: new Set([...paths, ...fields.map(({ path }) => path)]),
    byLabel: new Map([
      ...paths.map((path) => [asLabel(path), path] as const),
      ...fields.map(({ name, path }) => [asLabel(name), path] as const),
    ]),
  };
  known.set(provider.eventTypes[type] ?? sample, terms);
  return terms;
}
