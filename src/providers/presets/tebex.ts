import type { JsonObject } from "../../lib/json.js";
import { echoHandshake } from "../core/handshake.js";
import { bold, inWords, joined } from "../looks/partial-look.js";
import { field } from "../looks/payload-reader.js";
import { preset } from "../preset-builder/preset.js";
import { hmacScheme } from "../schemes/hmac.js";

const payment = (status: string): JsonObject => ({
  transaction_id: "tbx-sample",
  status: { description: status },
  price: { amount: 12.5, currency: "EUR" },
  customer: { email: "mara@example.com", username: { id: "76561198000000001", username: "Mara" } },
  products: [{ name: "Priority queue", quantity: 1 }],
});
const recurring = {
  reference: "tbx-r-sample",
  price: { amount: 12.5, currency: "EUR" },
  last_payment: payment("Complete"),
};

export const tebex = preset({
  name: "tebex",
  title: "Tebex",
  scheme: hmacScheme({ header: "X-Signature", signs: "{sha256 of the body}", encoding: "hex" }),
  secretFrom: "sender",
  typePaths: ["type"],
  idPaths: ["id"],
  subjectFields: ["subject.customer.username.id", "subject.last_payment.customer.username.id"],
  steps: ({ enterSecret }) => [
    `In your store's panel, open **Developers** > **Webhooks** > **Endpoints**, and paste the **Secret Key** into ${enterSecret}.`,
    "Add an endpoint with the URL and the types you want. Tebex validates it at once.",
  ],
  handshake: echoHandshake("validation.webhook", "id"),
  samples: {
    "payment.completed": ["Something was bought", { subject: payment("Complete") }],
    "payment.refunded": ["A payment was refunded", { subject: payment("Refund") }],
    "payment.dispute.opened": ["A buyer disputes a payment", { subject: payment("Chargeback") }],
    "recurring-payment.started": ["A subscription began", { subject: recurring }],
    "recurring-payment.ended": ["A subscription ended", { subject: recurring }],
  },
  color: "#41c4c3",
  look(event) {
    const at =
      ["subject", "subject.last_payment", "subject.initial_payment"].find(
        (path) => event.count(`${path}.products`) > 0,
      ) ?? "subject";
    const price = event.text(`${at}.price_paid.amount`) ? `${at}.price_paid` : `${at}.price`;
    const amount = Number(event.text(`${price}.amount`) || Number.NaN);
    const products = event.items(`${at}.products`, 10).map((product) => {
      const quantity = Number(product.text("quantity"));
      return `${quantity > 1 ? `${quantity} × ` : ""}${product.text("name")}`;
    });
    const more = event.count(`${at}.products`) - products.length;
    return {
      headline: joined(
        " · ",
        event.bold(`${at}.customer.username.username`),
        bold(
          Number.isFinite(amount) ? `${amount.toFixed(2)} ${event.text(`${price}.currency`)}` : "",
        ),
        products.join(", ") + (more > 0 ? ` and ${more} more` : ""),
        inWords(event.type.replaceAll("-", " ")),
      ),
      fields: [
        event.field("Status", "subject.status.description"),
        field(
          "Reason",
          "subject.decline_reason",
          event.excerpt("subject.decline_reason.message", "subject.cancel_reason"),
        ),
        event.field("Id", "subject.transaction_id", "subject.reference"),
      ],
    };
  },
});
