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
const STEP = /\[(\d+)\]|\["([^"]*)"\]|\['([^']*)'\]|(?:^|\.)([^.[\]]+)/gy;

/**
 * Compiles a field path. The coordinates of a position such as `victim_position` can be read as
 * `victim_position_x`, `_y` and `_z`. `labels[*].name` reads the field of every item of a list.
 */
export function compilePath(path: string): PathReader {
  if (path.includes(ANY_ITEM)) return compileListPath(path);
  const read = compileLiteralPath(path);
  const [, base, axis] = AXIS.exec(path) ?? [];
  if (!base) return (event) => read(event) ?? event.contextFields?.field(path);
  const readBase = compileLiteralPath(base);
  return (event) => read(event) ?? positionIn(readBase(event))?.[axis as keyof Position];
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

/** The paths of a payload's plain values, in order, up to `limit`. */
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
    if (Array.isArray(parent) && Number(step) < parent.length) return parent.with(+step, inner);
    return { ...(isJsonObject(parent) ? parent : {}), [step]: inner };
  };
  return {
    payload: place(payload, splitPath(barePath(path).replaceAll(ANY_ITEM, "[0]"), path)),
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
  return steps.reduce<Json | undefined>(child, payload) ?? undefined;
}

function child(parent: Json | undefined, step: string): Json | undefined {
  if (typeof parent !== "object" || parent === null || !Object.hasOwn(parent, step))
    return undefined;
  // An array's "length" is an own property but not an index, so it reads as missing.
  return (Array.isArray(parent) ? parent[Number(step)] : parent[step]) ?? undefined;
}
