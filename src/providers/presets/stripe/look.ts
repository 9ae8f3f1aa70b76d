import { plural } from "../../../lib/text.js";
import type { LookField, Span } from "../../../model/events/look.js";
import {
  bold,
  capitalized,
  GREEN,
  inWords,
  joined,
  linesOf,
  type PartialLook,
} from "../../looks/partial-look.js";
import { field, type PayloadReader } from "../../looks/payload-reader.js";
import { amountOf } from "./amount.js";
import { type Change, changesOf } from "./changes.js";
import { timeSpan } from "./time.js";

const CHANGES_IN_HEADLINE = 3;
const CHANGES_IN_FIELD = 8;

/** By event type, the date that the reader may have to act on. */
const DATES: readonly [type: RegExp, name: string, ...keys: string[]][] = [
  [/^charge\.dispute\.(?!closed)/, "Respond by", "evidence_details.due_by", "evidence_due_by"],
  [/^customer\.subscription\.trial_will_end$/, "Trial ends", "trial_end"],
  [/^customer\.discount\.(?!deleted)/, "Ends", "end"],
  [/^invoice\.(payment_failed|upcoming)$/, "Next attempt", "next_payment_attempt"],
  [/^invoice\.(finalized|sent|overdue|will_be_due)$/, "Due", "due_date"],
  [/^payout\.(created|updated)$/, "Arrives", "arrival_date"],
];

/** Where an object has its coupon. Newer API versions have `source.coupon`, which may be an id. */
const COUPON_PATHS = ["coupon", "source.coupon", "promotion.coupon", "discount.coupon"];

export function look(event: PayloadReader): PartialLook {
  const object = event.at("data.object");
  const amount = amountOf(event);
  const changes = amount.isStep ? [] : changesOf(event);
  const coupon = couponOf(event);
  const couponField = field("Coupon", coupon.path, coupon.text);
  const status = object.text("status");
  return {
    color: status === "won" ? GREEN : undefined,
    headline: joined(
      " · ",
      bold(amount.text || coupon.text),
      inWords(event.type) + changedNames(changes),
      object.text("payment_status") === "unpaid" ? "not paid yet" : "",
      event.text("livemode") === "false" ? "test mode" : "",
    ),
    fields: [
      changesField(changes),
      amount.total,
      ["won", "lost"].includes(status) ? undefined : dateField(event),
      couponField && !amount.text ? { ...couponField, onlyBeside: "own text" } : couponField,
      event.field("Status", "data.object.status"),
      event.field(
        "Reason",
        "data.object.last_payment_error.code",
        "data.object.failure_code",
        "data.object.reason",
      ),
      event.field("Number", "data.object.number"),
      event.field("Id", "data.object.id", "related_object.id"),
    ],
  };
}

function changedNames(changes: readonly Change[]): string {
  const names = [...new Set(changes.map(({ name }) => name))];
  const more = names.length - CHANGES_IN_HEADLINE;
  const listed = names.slice(0, CHANGES_IN_HEADLINE).join(", ");
  return listed && `: ${listed}${more > 0 ? ` and ${more} more` : ""}`;
}

function changesField(changes: readonly Change[]): LookField | undefined {
  if (changes.length === 0) return undefined;
  const lines = changes
    .slice(0, CHANGES_IN_FIELD)
    .map(({ name, values }): Span[] => [capitalized(name), ...(values ? [": ", ...values] : [])]);
  if (changes.length > lines.length) lines.push([`and ${changes.length - lines.length} more`]);
  return { name: "Changed", path: "data.previous_attributes", value: linesOf(lines), wide: true };
}

function dateField(event: PayloadReader): LookField | undefined {
  const [, name = "", ...keys] = DATES.find(([type]) => type.test(event.type)) ?? [];
  const path = keys.map((key) => `data.object.${key}`).find((each) => event.text(each));
  const time = path && timeSpan(event.text(path));
  return path && time ? { name, path, value: [time] } : undefined;
}

/** Describes a coupon, as in "Spring sale: 25% off for 3 months". The text is empty without one. */
function couponOf(event: PayloadReader): { path: string; text: string } {
  const path = event.type.startsWith("coupon.")
    ? "data.object"
    : COUPON_PATHS.map((each) => `data.object.${each}`).find((each) => event.at(each).payload);
  if (!path) return { path: "", text: "" };
  const coupon = event.at(path);
  const percent = coupon.text("percent_off");
  const off = percent ? `${percent}%` : coupon.money("currency", "amount_off");
  const months = Number(coupon.text("duration_in_months"));
  const duration = months > 0 ? `for ${plural(months, "month")}` : coupon.text("duration");
  const name = coupon.text("name", "id") || event.text(path);
  return { path, text: [name, off && `${off} off ${duration}`.trim()].filter(Boolean).join(": ") };
}
