import type { JsonObject } from "../../model/json.js";
import { bold, inWords, joined } from "../looks/sketch.js";
import { preset } from "../preset.js";
import { listedHmacScheme } from "../schemes/hmac.js";
import { FIVE_MINUTES } from "../schemes/time-window.js";

const about = (object: JsonObject): JsonObject => ({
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
  typeAt: ["type"],
  idAt: ["id"],
  subjectFields: ["data.object.customer", "data.object.id"],
  steps: ({ enterSecret }) => [
    "In Stripe's Dashboard, open **Developers** > **Webhooks** and add a destination with the URL and the events you want.",
    `Reveal its **Signing secret** (\`whsec_…\`) and paste it into ${enterSecret}.`,
  ],
  samples: {
    "payment_intent.succeeded": [
      "A payment went through",
      about({ ...payment, status: "succeeded" }),
    ],
    "payment_intent.payment_failed": [
      "A payment failed",
      about({
        ...payment,
        status: "requires_payment_method",
        last_payment_error: { code: "card_declined" },
      }),
    ],
    "checkout.session.completed": [
      "A checkout was finished",
      about({ id: "cs_sample", amount_total: 4900, status: "complete" }),
    ],
    "invoice.paid": ["An invoice was paid", about({ ...invoice, status: "paid" })],
    "invoice.payment_failed": [
      "An invoice's payment failed",
      about({ ...invoice, status: "open" }),
    ],
    "customer.subscription.created": [
      "A subscription began",
      about({ ...subscription, status: "active" }),
    ],
    "customer.subscription.deleted": [
      "A subscription ended",
      about({ ...subscription, status: "canceled" }),
    ],
    "charge.refunded": [
      "A charge was refunded",
      about({ id: "ch_sample", amount: 4900, amount_refunded: 1900 }),
    ],
  },
  color: "#635bff",
  sketch(event) {
    const keys =
      event.type === "charge.refunded"
        ? ["amount_refunded"]
        : ["amount_total", "amount_due", "amount", "plan.amount"];
    const amount = event.money("data.object.currency", ...keys.map((key) => `data.object.${key}`));
    return {
      headline: joined(
        " · ",
        bold(amount),
        inWords(event.type),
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
        event.field("Id", "data.object.id", "related_object.id"),
      ],
    };
  },
});
