import { childPath, isNested, plainText } from "../../engine/rendering/payload-fields.js";
import type { Json } from "../../lib/json.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import { isPersonalField, isSecretName, withoutContacts } from "../core/private-fields.js";
import { readableText } from "./readable-text.js";

/** These bound the work that a huge payload causes. */
const MAX_VISITS = 500;
const MAX_ITEMS = 5;
const MAX_KEY_LENGTH = 100;
const MAX_LABEL_LENGTH = 40;
/** The CPU cost of testing one value against every rule on names. */
const VALUE_COST = 1500;

/** An object with such a name only wraps the event's content, as `data` or `eventData` do. */
const WRAPPER =
  /(?:^| )(?:data|payload|body|object|attributes|properties|fields|resource|events?|item|notification|details?|content|entity|record|result|current|new|after)$/;

const PAIR = { name: /(?:name|key|title|label)$/i, value: /values?$/i };

/** One plain value of a payload, with what the rules on names need to know about it. */
export interface PayloadValue {
  path: string;
  /** The path without the wrappers at its start, or only the key if that is still long. */
  label: string;
  /** The key in lower-case words, such as `check name` for `checkName`. */
  name: string;
  /** The names of the objects around the value, outermost first, without wrappers. */
  parents: readonly string[];
  /** The path of the object that holds the value. */
  owner: string;
  /** Whether the value is in a list of several objects, and so describes only a part of the event. */
  isOneOfMany: boolean;
  raw: Json;
  text: string;
  /** Set if the whole value is a web address. */
  url?: URL | undefined;
  isPrivate: boolean;
}

type Place = Omit<PayloadValue, "text" | "url">;

/**
 * Lists a payload's plain values, shallow ones first, so that a long list cannot use up the limit
 * before the top-level fields are read.
 */
export function valuesOf(payload: Json): PayloadValue[] {
  const root = { path: "", label: "", name: "", owner: "", parents: [], raw: payload };
  const queue: Place[] = [{ ...root, isOneOfMany: false, isPrivate: false }];
  const values: PayloadValue[] = [];
  for (const place of queue) {
    chargeCpu(VALUE_COST);
    if (isNested(place.raw)) {
      queue.push(...childrenOf(place, place.raw, MAX_VISITS - queue.length));
      continue;
    }
    const readable = readableText(plainText(place.raw));
    if (readable.text === "") continue;
    const isPrivate =
      place.isPrivate ||
      readable.isPrivate ||
      (readable.url !== undefined && /unsub|opt ?out/.test(place.name));
    values.push({ ...place, ...readable, path: place.path || "$", isPrivate });
  }
  return values;
}

function childrenOf(parent: Place, container: Extract<Json, object>, limit: number): Place[] {
  if (Array.isArray(container)) {
    return container.slice(0, Math.min(limit, MAX_ITEMS)).map((raw, index) => ({
      ...parent,
      raw,
      path: childPath(parent.path, index),
      label: childPath(parent.label, index),
      isOneOfMany: parent.isOneOfMany || container.length > 1,
    }));
  }
  const isWrapper = parent.name === "" || WRAPPER.test(parent.name);
  const parents = isWrapper ? parent.parents : [...parent.parents, parent.name];
  // In a pair such as `{"name": "DB_PASSWORD", "value": "…"}`, the name says what the value is.
  const keys = Object.keys(container).slice(0, limit);
  const isSecretPair = keys.some((key) => {
    const name = container[key];
    return (
      PAIR.name.test(key) && typeof name === "string" && isSecretName(name.slice(-MAX_KEY_LENGTH))
    );
  });
  return keys.map((key) => {
    const path = childPath(parent.path, key);
    chargeCpu(5 * path.length);
    const label = childPath(parents.length === 0 && !parent.isOneOfMany ? "" : parent.label, key);
    return {
      path,
      label: label.length > MAX_LABEL_LENGTH ? key : label,
      name: wordsOf(key),
      parents,
      owner: parent.path,
      isOneOfMany: parent.isOneOfMany,
      raw: container[key] ?? null,
      isPrivate:
        parent.isPrivate ||
        isPersonalField(path) ||
        (isSecretPair && PAIR.value.test(key)) ||
        // A key that is an address would be shown as the field's name.
        withoutContacts(key) !== key,
    };
  });
}

/** Converts a name such as `buildURL`, `build_url` or `BUILD.URL` to `build url`. */
export function wordsOf(name: string): string {
  return name
    .slice(0, MAX_KEY_LENGTH)
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[^\p{L}\d]+/gu, " ")
    .toLowerCase()
    .replace(/(?<=[a-z]{3})(?=(?:name|url|status)$)/, " ")
    .trim();
}
