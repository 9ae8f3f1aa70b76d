import { sumOf } from "../../../lib/chunks.js";
import type { LookField } from "../../../model/events/look.js";
import { formatMoney } from "../../looks/money.js";
import { field, type PayloadReader } from "../../looks/payload-reader.js";

/** A field that adds up over several events about one object. */
interface RunningTotal {
  type: RegExp;
  key: string;
  verb: string;
  /** The object's list of the single amounts, which newer API versions may leave out. */
  list?: string;
}

const RUNNING_TOTALS: readonly RunningTotal[] = [
  {
    type: /^(charge|application_fee)\.refunded$/,
    key: "amount_refunded",
    verb: "Refunded",
    list: "refunds",
  },
  { type: /^transfer\.reversed$/, key: "amount_reversed", verb: "Reversed", list: "reversals" },
  { type: /^charge\.captured$/, key: "amount_captured", verb: "Captured" },
  { type: /^payment_intent\.partially_funded$/, key: "amount_received", verb: "Received" },
];

/**
 * By event type, the field that holds the amount actually transferred, which can be less than the
 * amount requested.
 */
const ACTUAL_AMOUNT_FIELDS: readonly [type: RegExp, key: string][] = [
  [/^charge\.(succeeded|updated)$/, "amount_captured"],
  [/^payment_intent\.amount_capturable_updated$/, "amount_capturable"],
  [/^payment_intent\.succeeded$/, "amount_received"],
  [/^invoice\.(paid|payment_succeeded)$/, "amount_paid"],
];

export interface Amount {
  text: string;
  /** Set if the event is one step of a running total, such as one refund of several. */
  isStep?: boolean;
  /** The running total, if it tells more than `text`. */
  total?: LookField | undefined;
}

export function currencyOf(object: PayloadReader): string {
  return object.text(
    "currency",
    "plan.currency",
    "coupon.currency",
    "items.data[0].price.currency",
    "items.data[0].plan.currency",
  );
}

/** Returns the amount that this event moved, or else the amount of its object. */
export function amountOf(event: PayloadReader): Amount {
  const object = event.at("data.object");
  const running = RUNNING_TOTALS.find(({ type }) => type.test(event.type));
  if (running && Number(object.text(running.key)) > 0) return stepOf(event, running);
  const actual = object.text(
    ACTUAL_AMOUNT_FIELDS.find(([type]) => type.test(event.type))?.[1] ?? "amount_total",
  );
  const total =
    Number(actual) > 0
      ? actual
      : object.text("amount_total", "amount_due", "amount", "unit_amount");
  return { text: formatMoney(total || recurringAmount(object), currencyOf(object)) };
}

function stepOf(event: PayloadReader, { key, verb, list }: RunningTotal): Amount {
  const object = event.at("data.object");
  const money = (amount: string): string => formatMoney(amount, currencyOf(object));
  const total = money(object.text(key));
  const before = event.text(`data.previous_attributes.${key}`);
  const growth = before ? Number(object.text(key)) - Number(before) : 0;
  const step = money(growth > 0 ? String(growth) : list ? newestAmount(object, list) : "");
  const whole = money(object.text("amount"));
  const isPartial = whole !== "" && whole !== total;
  return {
    // Where the step is unknown, the total must not pass for it.
    text: step || (total && (list || isPartial) ? `${total} in total` : total),
    isStep: true,
    total:
      isPartial || (step && step !== total)
        ? field(`${verb} in total`, `data.object.${key}`, whole ? `${total} of ${whole}` : total)
        : undefined,
  };
}

/** Stripe lists the newest first, which settles the order within one second. */
function newestAmount(object: PayloadReader, list: string): string {
  const [newest] = object
    .items(`${list}.data`, 100)
    .sort((one, other) => Number(other.text("created")) - Number(one.text("created")));
  return newest?.text("amount") ?? "";
}

/** Returns a subscription's total, which Stripe gives only as unit prices and quantities. */
function recurringAmount(object: PayloadReader): string {
  const listed = object.items("items.data", 100);
  const amounts = (listed.length > 0 ? listed : [object]).map(
    (item) =>
      Number(item.text("price.unit_amount", "plan.amount") || Number.NaN) *
      Number(item.text("quantity") || 1),
  );
  return String(sumOf(amounts, (amount) => amount));
}
