import { bold, inWords, joined } from "../looks/partial-look.js";
import { preset } from "../preset-builder/preset.js";
import { listedHmacScheme } from "../schemes/hmac.js";

const sale = {
  customer_id: "ctm_sample",
  currency_code: "USD",
  items: [{ quantity: 1, price: { name: "Pro, monthly" } }],
};
const transaction = { ...sale, id: "txn_sample", details: { totals: { grand_total: "4900" } } };
const subscription = { ...sale, id: "sub_sample" };

export const paddle = preset({
  name: "paddle",
  title: "Paddle Billing",
  scheme: listedHmacScheme({
    header: "Paddle-Signature",
    timeKey: "ts",
    signatureKey: "h1",
    separator: ";",
    signs: "{time}:{body}",
    time: { seconds: 5 },
  }),
  secretFrom: "sender",
  typePaths: ["event_type"],
  idPaths: ["event_id", "notification_id"],
  subjectFields: ["data.customer_id", "data.id"],
  steps: ({ enterSecret }) => [
    "In Paddle, open **Developer tools** > **Notifications** > **New destination**, enter the URL and tick the events.",
    `Edit the destination, copy its **Secret key** and paste it into ${enterSecret}.`,
    "Keep the relay's clock in sync: a signature is good for five seconds.",
  ],
  samples: {
    "transaction.completed": [
      "A payment went through",
      { data: { ...transaction, status: "completed" } },
    ],
    "transaction.payment_failed": [
      "A payment failed",
      { data: { ...transaction, status: "past_due" } },
    ],
    "subscription.created": [
      "A subscription began",
      { data: { ...subscription, status: "active" } },
    ],
    "subscription.canceled": [
      "A subscription ended",
      { data: { ...subscription, status: "canceled" } },
    ],
  },
  color: "#fdd535",
  look: (event) => ({
    headline: joined(
      " · ",
      bold(
        event.money(
          "data.currency_code",
          "data.details.totals.grand_total",
          "data.totals.total",
          "data.amount",
        ),
      ),
      event.text("data.items[0].product.name", "data.items[0].price.name"),
      event.text("data.action"),
      inWords(event.type),
    ),
    fields: [event.field("Status", "data.status"), event.field("Id", "data.id")],
  }),
});
