import { sumOf } from "../../lib/chunks.js";
import type { JsonObject } from "../../lib/json.js";
import { formatMoney } from "../looks/money.js";
import { bold, inWords, joined } from "../looks/partial-look.js";
import type { PayloadReader } from "../looks/payload-reader.js";
import { preset } from "../preset-builder/preset.js";
import { listedHmacScheme } from "../schemes/hmac.js";
import { FIVE_MINUTES } from "../schemes/time-window.js";

const sampleOf = (object: JsonObject): JsonObject => ({
  object: "event",
  livemode: false,
  data: { object: { currency: "usd", customer: "cus_sample", ...object } },
});
const payment = { id: "pi_sample", object: "payment_intent", amount: 4900 };
const invoice = {
  id: "in_sample",
  object: "invoice",
  number: "A1-0042",
  amount_due: 4900,
  customer_email: "mara@example.com",
};
const subscription = { id: "sub_sample", object: "subscription" };

export const stripe = preset({
  name: "stripe",
  title: "Stripe",
  scheme: listedHmacScheme({
    header: "Stripe-Signature",
    timeKey: "t",
    signatureKey: "v1",
    separator: ",",
    signs: "{time}.{body}",
    time: FIVE_MINUTES,
  }),
  secretFrom: "sender",
  typePaths: ["type"],
  idPaths: ["id"],
  subjectFields: ["data.object.customer", "data.object.id"],
  steps: ({ enterSecret }) => [
    "In Stripe's Dashboard, open **Developers** > **Webhooks** and add a destination with the URL and the events you want.",
    `Reveal its **Signing secret** (\`whsec_…\`) and paste it into ${enterSecret}.`,
  ],
  samples: {
    "payment_intent.succeeded": [
      "A payment went through",
      sampleOf({ ...payment, status: "succeeded" }),
    ],
    "payment_intent.payment_failed": [
      "A payment failed",
      sampleOf({
        ...payment,
        status: "requires_payment_method",
        last_payment_error: { code: "card_declined" },
      }),
    ],
    "checkout.session.completed": [
      "A checkout was finished",
      sampleOf({ id: "cs_sample", amount_total: 4900, status: "complete" }),
    ],
    "invoice.paid": ["An invoice was paid", sampleOf({ ...invoice, status: "paid" })],
    "invoice.payment_failed": [
      "An invoice's payment failed",
      sampleOf({ ...invoice, status: "open" }),
    ],
    "customer.subscription.created": [
      "A subscription began",
      sampleOf({ ...subscription, status: "active" }),
    ],
    "customer.subscription.deleted": [
      "A subscription ended",
      sampleOf({ ...subscription, status: "canceled" }),
    ],
    "charge.refunded": [
      "A charge was refunded",
      sampleOf({ id: "ch_sample", amount: 4900, amount_refunded: 1900 }),
    ],
  },
  color: "#635bff",
  look(event) {
    const amount = amountOf(event);
    return {
      headline: joined(
        " · ",
        bold(amount),
        inWords(event.type),
        event.text("data.object.payment_status") === "unpaid" ? "not paid yet" : "",
        event.text("livemode") === "false" ? "test mode" : "",
      ),
      fields: [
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
  },
});

/**
 * By event type, the field that holds the amount actually transferred, which can be less than the
 * amount requested.
 */
const ACTUAL_AMOUNT_FIELDS: readonly [type: RegExp, key: string][] = [
  [/^(charge|application_fee)\.refunded$/, "amount_refunded"],
  [/^charge\.(captured|succeeded|updated)$/, "amount_captured"],
  [/^payment_intent\.amount_capturable_updated$/, "amount_capturable"],
  [/^payment_intent\.(succeeded|partially_funded)$/, "amount_received"],
  [/^invoice\.(paid|payment_succeeded)$/, "amount_paid"],
  [/^transfer\.reversed$/, "amount_reversed"],
];

function amountOf(event: PayloadReader): string {
  const text = (...keys: string[]): string =>
    event.text(...keys.map((key) => `data.object.${key}`));
  const currency = text(
    "currency",
    "plan.currency",
    "items.data[0].price.currency",
    "items.data[0].plan.currency",
  );
  const actual = text(
    ACTUAL_AMOUNT_FIELDS.find(([type]) => type.test(event.type))?.[1] ?? "amount_total",
  );
  const total =
    Number(actual) > 0 ? actual : text("amount_total", "amount_due", "amount", "unit_amount");
  return formatMoney(total || recurringAmount(event), currency);
}

/** Returns a subscription's total, which Stripe gives only as unit prices and quantities. */
function recurringAmount(event: PayloadReader): string {
  const listed = event.items("data.object.items.data", 100);
  const items = listed.length > 0 ? listed : [event.at("data.object")];
  const amounts = items.map(
    (item) =>
      Number(item.text("price.unit_amount", "plan.amount") || Number.NaN) *
      Number(item.text("quantity") || 1),
  );
  return String(sumOf(amounts, (amount) => amount));
}
