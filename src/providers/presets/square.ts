import type { JsonObject } from "../../model/json.js";
import { bold, colorOf, inWords, joined } from "../looks/sketch.js";
import { preset } from "../preset.js";
import { hmacScheme } from "../schemes/hmac.js";

const about = (type: string, status: string): JsonObject => ({
  merchant_id: "MSAMPLE",
  data: {
    type,
    id: `${type}-sample`,
    object: {
      [type]: { status, location_id: "LSAMPLE", amount_money: { amount: 4900, currency: "USD" } },
    },
  },
});

export const square = preset({
  name: "square",
  title: "Square",
  scheme: hmacScheme({
    header: "X-Square-HmacSha256-Signature",
    signs: "{url}{body}",
    encoding: "base64",
  }),
  secretFrom: "sender",
  typeAt: ["type"],
  idAt: ["event_id"],
  subjectFields: ["data.id"],
  steps: ({ enterSecret }) => [
    "In the Developer Console, open your application, then **Webhooks** > **Subscriptions** > **Add subscription**.",
    "Enter the URL exactly as shown, since Square signs it, and tick the events.",
    `Copy the subscription's **Signature key** into ${enterSecret}.`,
  ],
  samples: {
    "payment.created": ["A payment was made", about("payment", "APPROVED")],
    "payment.updated": ["A payment changed", about("payment", "COMPLETED")],
    "refund.created": ["A refund was begun", about("refund", "PENDING")],
  },
  color: "#006aff",
  sketch(event) {
    const object = `data.object.${/^\w+$/.exec(event.text("data.type"))?.[0] ?? "payment"}`;
    const amount = event.money(`${object}.amount_money.currency`, `${object}.amount_money.amount`);
    const status = event.text(`${object}.status`, `${object}.state`);
    return {
      color: colorOf(status),
      headline: joined(" · ", bold(amount), inWords(event.type), inWords(status)),
      fields: [event.field("Location", `${object}.location_id`), event.field("Id", "data.id")],
    };
  },
});
