import { sumOf } from "../../lib/chunks.js";
import type { JsonObject } from "../../lib/json.js";
import { formatMoney } from "../looks/money.js";
import { bold, colorOf, inWords, joined } from "../looks/partial-look.js";
import { field, type PayloadReader } from "../looks/payload-reader.js";
import { preset } from "../preset-builder/preset.js";
import { hmacScheme } from "../schemes/hmac.js";

const sampleOf = (type: string, status: string): JsonObject => ({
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
  typePaths: ["type"],
  idPaths: ["event_id"],
  subjectFields: ["data.id"],
  steps: ({ enterSecret }) => [
    "In the Developer Console, open your application, then **Webhooks** > **Subscriptions** > **Add subscription**.",
    "Enter the URL exactly as shown, since Square signs it, and tick the events.",
    `Copy the subscription's **Signature key** into ${enterSecret}.`,
  ],
  samples: {
    "payment.created": ["A payment was made", sampleOf("payment", "APPROVED")],
    "payment.updated": ["A payment changed", sampleOf("payment", "COMPLETED")],
    "refund.created": ["A refund was begun", sampleOf("refund", "PENDING")],
  },
  color: "#006aff",
  look(event) {
    const object = `data.object.${/^\w+$/.exec(event.text("data.type"))?.[0] ?? "payment"}`;
    const amount = amountOf(event.at(object), event.type);
    const status = event.text(`${object}.status`, `${object}.state`);
    return {
      color: colorOf(status),
      headline: joined(" · ", bold(amount), inWords(event.type), inWords(status)),
      fields: [
        field("Tip", `${object}.tip_money.amount`, money(event, `${object}.tip_money`)),
        event.field("Number", `${object}.invoice_number`),
        field(
          "Reason",
          `${object}.reason`,
          event.type.startsWith("dispute") ? inWords(event.text(`${object}.reason`)) : "",
        ),
        event.field("Location", `${object}.location_id`),
        event.field("Id", "data.id"),
      ],
    };
  },
});

/**
 * Returns the formatted amount. `total_money` is preferred because `amount_money` excludes the tip.
 * An invoice has an amount for each instalment, so those are summed.
 */
function amountOf(object: PayloadReader, type: string): string {
  const requests = object.items("payment_requests", 20);
  const sum = (key: string): number =>
    sumOf(requests, (request) => Number(request.text(`${key}.amount`)));
  const paid = type === "invoice.payment_made" ? sum("total_completed_amount_money") : 0;
  const currency = requests[0]?.text("computed_amount_money.currency") ?? "";
  const amounts = ["total_money", "amount_money", "balance_money"].map((key) => money(object, key));
  return (
    amounts.find(Boolean) ?? formatMoney(String(paid || sum("computed_amount_money")), currency)
  );
}

function money(parent: PayloadReader, path: string): string {
  return formatMoney(
    parent.text(`${path}.amount`),
    parent.text(`${path}.currency`, `${path}.currency_code`),
  );
}
