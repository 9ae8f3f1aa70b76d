import { matchesEventPattern } from "../engine/matching/event-pattern.js";
import { fieldReader, listPaths } from "../engine/matching/paths.js";
import type { Provider } from "./core/provider.js";

/** The fields that some event types are known to have. */
export interface KnownFields {
  paths: ReadonlySet<string>;
  /** Maps a label that users see in a message, normalized by `asLabel`, to its field's path. */
  byLabel: ReadonlyMap<string, string>;
}

const cacheByEventType = new WeakMap<object, KnownFields>();

/** Returns the known fields of those of the providers' event types that match `pattern`. */
export function knownFieldsOf(
  providers: readonly Provider[],
  pattern: string | undefined,
): KnownFields {
  const all = providers.flatMap((provider) =>
    Object.keys(provider.eventTypes)
      .filter((type) => matchesEventPattern(pattern, type))
      .map((type) => knownFieldsOfType(provider, type)),
  );
  const pathByLabel = new Map<string, string | undefined>();
  for (const [label, path] of all.flatMap(({ byLabel }) => [...byLabel])) {
    // Drop a label that maps to several paths. For example, "Position" is the victim's position in
    // one message and the player's in another.
    pathByLabel.set(
      label,
      (pathByLabel.has(label) ? pathByLabel.get(label) : path) === path ? path : undefined,
    );
  }
  return {
    paths: new Set(all.flatMap(({ paths }) => [...paths])),
    byLabel: new Map([...pathByLabel].flatMap(([label, path]) => (path ? [[label, path]] : []))),
  };
}

/** Normalizes a label to lower case, with underscores in place of spaces and hyphens. */
export function asLabel(text: string): string {
  return text
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, "_");
}

function knownFieldsOfType(provider: Provider, type: string): KnownFields {
  const { sample = {} } = provider.eventTypes[type] ?? {};
  const cached = cacheByEventType.get(provider.eventTypes[type] ?? sample);
  if (cached) return cached;
  const event = { type, payload: sample, headers: {}, receivedAt: 0 };
  const fields = provider.look(event, fieldReader(event))?.fields ?? [];
  const paths = listPaths(sample);
  const knownFields = {
    paths: new Set([...paths, ...fields.map(({ path }) => path)]),
    byLabel: new Map([
      ...paths.map((path) => [asLabel(path), path] as const),
      ...fields.map(({ name, path }) => [asLabel(name), path] as const),
    ]),
  };
  cacheByEventType.set(provider.eventTypes[type] ?? sample, knownFields);
  return knownFields;
}
