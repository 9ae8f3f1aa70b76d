import type { JsonObject } from "../../../lib/json.js";
import { preset } from "../../preset-builder/preset.js";
import { listedHmacScheme } from "../../schemes/hmac.js";
import { FIVE_MINUTES } from "../../schemes/time-window.js";
import { look } from "./look.js";

const sampleOf = (object: JsonObject, before?: JsonObject): JsonObject => ({
  object: "event",
  livemode: false,
  data: {
    object: { currency: "usd", customer: "cus_sample", ...object },
    ...(before && { previous_attributes: before }),
  },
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
    "customer.subscription.updated": [
      "A subscription changed",
      sampleOf({ ...subscription, status: "past_due" }, { status: "active" }),
    ],
    "customer.subscription.deleted": [
      "A subscription ended",
      sampleOf({ ...subscription, status: "canceled" }),
    ],
    "charge.refunded": [
      "A charge was refunded",
      sampleOf({ id: "ch_sample", amount: 4900, amount_refunded: 1900 }, { amount_refunded: 0 }),
    ],
    "charge.dispute.created": [
      "A customer disputed a charge",
      sampleOf({
        id: "dp_sample",
        amount: 4900,
        status: "needs_response",
        reason: "fraudulent",
        evidence_details: { due_by: 1774742399 },
      }),
    ],
  },
  color: "#635bff",
  look,
});
