// What an update changed, from the old values that Stripe sends in `previous_attributes`.
import { isJsonObject, type Json } from "../../../lib/json.js";
import { chargeCpu } from "../../../lib/workers/cpu-budget.js";
import type { Span } from "../../../model/events/look.js";
import { isPersonalField } from "../../core/private-fields.js";
import { formatMoney } from "../../looks/money.js";
import { inWords } from "../../looks/partial-look.js";
import { excerptOf, type PayloadReader } from "../../looks/payload-reader.js";
import { currencyOf } from "./amount.js";
import { timeSpan } from "./time.js";

const MAX_DIFFERENCES = 200;
const MAX_KEY_LENGTH = 60;

/** These hold a customer's own data, or whatever the merchant put there. */
const PRIVATE_KEY =
  /^(metadata|custom_fields|billing_details|evidence|individual|company|owner|dob|legal_entity|tos_acceptance|verification)$/;
const MONEY_KEY = /(^|_)(amount|balance|total|subtotal)(_|$)|^tax$/;
const TIME_KEY = /(^|_)(at|date|end|start|by|anchor|attempt|created|updated)$/;
/** Text is shown only where Stripe chooses it, because free text may name a customer. */
const KEYWORD_KEY = /(^|_)(id|status|interval|currency|method|behavior|reason|type|feedback)$/;
const OBJECT_ID = /^[a-z]{2,10}(_[a-z]{2,10})?_[A-Za-z\d]{14,40}$/;
const CATALOG_EVENT = /^(product|price|plan|coupon)\./;

interface Difference {
  keys: string[];
  before: Json;
  after: Json;
}

export interface Change {
  name: string;
  /** "old → new". Absent if the values are private, or too large to show. */
  values?: Span[] | undefined;
}

/** Returns each change once. Those with values come first, and among them the top-level fields. */
export function changesOf(event: PayloadReader): Change[] {
  const [before, after] = [event.at("data.previous_attributes"), event.at("data.object")];
  if (!isJsonObject(before.payload)) return [];
  const found: Difference[] = [];
  collect({ keys: [], before: before.payload, after: after.payload }, found);
  const changes = found
    .filter(({ keys }) => keys.join() !== "updated")
    .sort((one, other) => rankOf(one) - rankOf(other))
    .map((difference) => changeOf(difference, event))
    .sort((one, other) => Number(!one.values) - Number(!other.values));
  // A subscription repeats the plan and the quantity of its first item.
  return [...new Map(changes.map((change) => [JSON.stringify(change), change])).values()];
}

function rankOf({ keys }: Difference): number {
  return keys.join() === "status" ? 0 : keys.length;
}

/** An old value is a whole list or object even if one field of it changed, so compare the leaves. */
function collect({ keys, before, after }: Difference, found: Difference[]): void {
  chargeCpu(100);
  if (before === after || found.length >= MAX_DIFFERENCES) return;
  if (isJsonObject(before) && isJsonObject(after)) {
    for (const [key, value] of Object.entries(before)) {
      const now = Object.hasOwn(after, key) ? (after[key] ?? null) : null;
      collect({ keys: [...keys, key.slice(0, MAX_KEY_LENGTH)], before: value, after: now }, found);
    }
  } else if (Array.isArray(before) && Array.isArray(after) && before.length === after.length) {
    for (const [index, item] of before.entries())
      collect({ keys, before: item, after: after[index] ?? null }, found);
  } else if (keys.length > 0) found.push({ keys, before, after });
}

function changeOf({ keys, before, after }: Difference, event: PayloadReader): Change {
  const privateAt = keys.findIndex((key) => PRIVATE_KEY.test(key) || isPersonalField(key));
  if (privateAt >= 0) return { name: nameOf(keys.slice(0, privateAt + 1)) };
  const [old, now] = [before, after].map((value) => spanOf(value, keys.at(-1) ?? "", event));
  return { name: nameOf(keys), values: old && now ? [old, " → ", now] : undefined };
}

/** `items.data.plan.amount` is "plan amount", and `items.data` is "items". */
function nameOf(keys: readonly string[]): string {
  const named = keys.filter((key) => key !== "data");
  return inWords((named[0] === "items" && named.length > 1 ? named.slice(1) : named).join(" "));
}

function spanOf(value: Json, key: string, event: PayloadReader): Span | undefined {
  if (value === null || value === "") return "none";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return `${value.length} listed`;
  if (isJsonObject(value)) return spanOf(value.id ?? "set", "id", event);
  const text = String(value);
  if (typeof value === "string") {
    const isCatalogText = CATALOG_EVENT.test(event.type) && /^(nick)?name$/.test(key);
    const isShown = isCatalogText || KEYWORD_KEY.test(key) || OBJECT_ID.test(text);
    return isShown ? excerptOf(text.slice(0, 100)) : undefined;
  }
  if (MONEY_KEY.test(key) && !key.endsWith("count"))
    return formatMoney(text, currencyOf(event.at("data.object"))) || text;
  return (TIME_KEY.test(key) && timeSpan(text)) || text;
}
