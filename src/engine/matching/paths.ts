import { UserError } from "../../lib/errors.js";
import { isJsonObject, type Json, textOf } from "../../lib/json.js";
import { Memo } from "../../lib/memo.js";
import { type Position, parsePosition } from "../../lib/position.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import { AnyOf, type EventView } from "../../model/events/event.js";
import type { FieldReader } from "../../model/events/look.js";

type ReadableEvent = Pick<EventView, "payload" | "headers" | "contextFields">;

/** Reads a field of an event. Undefined when the field is missing; `null` counts as missing. */
export type PathReader = (event: ReadableEvent) => Json | undefined;

const PAYLOAD_PREFIX = /^(?:payload\.|\$\.|(?:payload|\$)(?=\[)|\$$)/;
const AXIS = /^(.*\w)_([xyz])$/;
const ANY_ITEM = "[*]";
/** How many steps of a path one key with dots can stand for. */
const MAX_KEY_STEPS = 12;
/** A sample's list is not padded beyond this length to reach an index. */
const MAX_PADDED_LENGTH = 100;
const STEP = /\[(\d+)\]|\["([^"]*)"\]|\['([^']*)'\]|(?:^|\.)([^.[\]]+)/gy;

/**
 * Compiles a field path. The coordinates of a position such as `victim_position` can be read as
 * `victim_position_x`, `_y` and `_z`. `labels[*].name` reads the field of every item of a list.
 */
export function compilePath(path: string): PathReader {
  if (readsAnyItem(path)) return compileListPath(path);
  const read = compileLiteralPath(path);
  const [, base, axis] = AXIS.exec(path) ?? [];
  if (!base) return (event) => read(event) ?? event.contextFields?.field(path);
  const readBase = compileLiteralPath(base);
  return (event) => read(event) ?? positionIn(readBase(event))?.[axis as keyof Position];
}

/** Whether the path reads every item of a list, and so can have several values in one event. */
export function readsAnyItem(path: string): boolean {
  return path.includes(ANY_ITEM);
}

export function positionIn(value: Json | undefined): Position | undefined {
  if (isJsonObject(value)) {
    const { x, y, z } = value;
    const isPoint = typeof x === "number" && typeof y === "number";
    return isPoint ? { x, y, z: typeof z === "number" ? z : undefined } : undefined;
  }
  chargeCpu(typeof value === "string" ? 50 + value.length : 0);
  return parsePosition(value);
}

function compileListPath(path: string): PathReader {
  // Checks the whole path, so that an error quotes the path as it was typed.
  splitPath(barePath(path.replaceAll(ANY_ITEM, "[0]")), path);
  const [listPath = "", ...itemPaths] = path.split(ANY_ITEM);
  const readList = compileLiteralPath(listPath || "$");
  const itemSteps = itemPaths.map((each) => splitPath(each, path));
  return (event) => {
    let values = [readList(event)];
    for (const steps of itemSteps) {
      const items = values.flatMap((value) => (Array.isArray(value) ? value : []));
      chargeCpu(20 * items.length);
      values = items.map((item) => valueAt(item, steps));
    }
    const found = values.filter((value) => value !== undefined);
    return found.length > 0 ? AnyOf.from(found) : undefined;
  };
}

function compileLiteralPath(path: string): PathReader {
  const bare = barePath(path);
  const steps = splitPath(bare, path);
  // Most rules name one top-level field, and every rule runs for every event.
  if (steps.length === 1 && steps[0] === path) return ({ payload }) => child(payload, path);

  const header = headerName(path);
  // A path can be ambiguous: a payload may have its own "payload" or "headers" key, or a key with
  // dots in it. Each interpretation is tried in order.
  const interpretations = [steps];
  if (path.startsWith("payload")) interpretations.push(splitPath(path, path));
  if (steps.length > 1) interpretations.push([bare]);

  return ({ payload, headers }) => {
    if (header !== undefined && Object.hasOwn(headers, header)) return headers[header];
    for (const interpretation of interpretations) {
      const value = valueAt(payload, interpretation);
      if (value !== undefined) return value;
    }
    return undefined;
  };
}

/** The path without its optional `payload.` or `$.`. */
export function barePath(path: string): string {
  return path.replace(PAYLOAD_PREFIX, "");
}

/** Cached, because looks, provider state and boards read the same few paths from every event. */
const readers = new Memo<PathReader>();

export function fieldOf(event: ReadableEvent, path: string): Json | undefined {
  return readers.of(path, compilePath)(event);
}

export function fieldReader(event: ReadableEvent): FieldReader {
  return (path) => fieldOf(event, path);
}

/** The paths of a payload's plain values, in order, up to `limit`. A list's first item is `[0]`. */
export function listPaths(payload: Json, limit = 200): string[] {
  const paths: string[] = [];
  const visit = (value: Json, path: string): void => {
    if (paths.length >= limit) return;
    if (isJsonObject(value)) {
      for (const [key, item] of Object.entries(value)) {
        if (/^[^.[\]]+$/.test(key)) visit(item, path ? `${path}.${key}` : key);
        else if (!key.includes('"')) visit(item, `${path}["${key}"]`);
      }
    } else if (Array.isArray(value) && isJsonObject(value[0])) {
      visit(value[0], `${path}[0]`);
    } else {
      paths.push(path || "$");
      if (/position$/i.test(path) && parsePosition(value))
        paths.push(`${path}_x`, `${path}_y`, `${path}_z`);
    }
  };
  visit(payload, "");
  return paths;
}

/** For a path into the first item of a list, returns the path into every item. */
export function anyItemPath(path: string): string {
  return path.replaceAll("[0]", ANY_ITEM);
}

/** For a path with `[*]`, returns the path into a new item at the end of the event's list. */
export function newItemPath(event: ReadableEvent, path: string): string {
  const list = fieldOf(event, path.slice(0, path.indexOf(ANY_ITEM)) || "$");
  return path.replace(ANY_ITEM, `[${Array.isArray(list) ? list.length : 0}]`);
}

/** A copy of the event in which `path` reads `value`. */
export function withValueAt(
  { payload, headers }: ReadableEvent,
  path: string,
  value: Json,
): ReadableEvent {
  const header = headerName(path);
  if (header) return { payload, headers: { ...headers, [header]: textOf(value) } };
  const place = (parent: Json | undefined, [step, ...rest]: string[]): Json => {
    if (step === undefined) return value;
    const inner = place(child(parent, step), rest);
    const index = /^\d+$/.test(step) && !isJsonObject(parent) ? Number(step) : Number.NaN;
    const items = Array.isArray(parent) ? parent : [];
    if (index <= Math.max(items.length, MAX_PADDED_LENGTH)) {
      const length = Math.max(items.length, index + 1);
      return Array.from({ length }, (_, at) => (at === index ? inner : (items[at] ?? null)));
    }
    return { ...(isJsonObject(parent) ? parent : {}), [step]: inner };
  };
  const steps = splitPath(barePath(path).replaceAll(ANY_ITEM, "[0]"), path);
  // As in reading, "payload." may be the payload's own key instead of the optional prefix.
  const isOwnKey =
    path.startsWith("payload.") &&
    valueAt(payload, steps) === undefined &&
    valueAt(payload, ["payload", ...steps]) !== undefined;
  return {
    payload: place(payload, keysAlong(payload, isOwnKey ? ["payload", ...steps] : steps)),
    headers,
  };
}

function headerName(path: string): string | undefined {
  return /^headers\.(.+)$/i.exec(path)?.[1]?.toLowerCase();
}

function splitPath(bare: string, original: string): string[] {
  const matches = [...bare.matchAll(STEP)];
  if (matches.reduce((length, [text]) => length + text.length, 0) !== bare.length) {
    throw new UserError(
      `"${original}" is not a field path. Write it like distance, owner.login or commits[0].id.`,
      "INVALID_CONDITION",
    );
  }
  return matches.map((match) => match[1] ?? match[2] ?? match[3] ?? match[4] ?? "");
}

function valueAt(payload: Json, steps: readonly string[]): Json | undefined {
  const read = (keys: readonly string[]): Json | undefined =>
    keys.reduce<Json | undefined>(child, payload) ?? undefined;
  return read(steps) ?? (steps.length > 1 ? read(keysAlong(payload, steps)) : undefined);
}

/**
 * Joins the steps of a path where the payload has a key with dots, so that `tags.ci.job` reads
 * `{"tags": {"ci.job": 1}}`. Nested keys take precedence. Steps that lead nowhere stay as they are.
 */
export function keysAlong(payload: Json, steps: readonly string[]): string[] {
  const follow = (parent: Json, start: number): { keys: string[]; end: number } => {
    let best = { keys: [] as string[], end: start };
    if (typeof parent !== "object") return best;
    const last = Math.min(steps.length, start + MAX_KEY_STEPS);
    chargeCpu(10 * (last - start));
    for (let end = start + 1; end <= last && best.end < steps.length; end += 1) {
      const key = steps.slice(start, end).join(".");
      const value = child(parent, key);
      const rest = value === undefined ? undefined : follow(value, end);
      if (rest && rest.end > best.end) best = { keys: [key, ...rest.keys], end: rest.end };
    }
    return best;
  };
  const { keys, end } = follow(payload, 0);
  return [...keys, ...steps.slice(end)];
}

function child(parent: Json | undefined, step: string): Json | undefined {
  if (typeof parent !== "object" || parent === null || !Object.hasOwn(parent, step))
    return undefined;
  // An array's "length" is an own property but not an index, so it reads as missing.
  return (Array.isArray(parent) ? parent[Number(step)] : parent[step]) ?? undefined;
}
