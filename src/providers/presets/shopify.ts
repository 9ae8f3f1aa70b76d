import { field } from "../looks/reading.js";
import { bold, inWords, joined } from "../looks/sketch.js";
import { preset } from "../preset.js";
import { hmacScheme } from "../schemes/hmac.js";
import { either } from "../schemes/scheme.js";

const order = {
  id: 5801234567890,
  name: "#1042",
  total_price: "49.00",
  currency: "USD",
  financial_status: "paid",
  email: "mara@example.com",
  customer: { id: 7001 },
  line_items: [{ title: "Brass lantern", quantity: 2, price: "24.50" }],
};

export const shopify = preset({
  name: "shopify",
  title: "Shopify",
  scheme: {
    ...either(
      hmacScheme({ header: "X-Shopify-Hmac-Sha256", encoding: "base64" }),
      hmacScheme({ header: "Shopify-Hmac-Sha256", encoding: "base64" }),
      ({ headers }) => !headers["x-shopify-hmac-sha256"] && "shopify-hmac-sha256" in headers,
    ),
    description: "HMAC-SHA256 of the body, in X-Shopify-Hmac-Sha256: <base64>",
  },
  secretFrom: "sender",
  typeAt: ["headers.X-Shopify-Topic", "headers.Shopify-Topic"],
  idAt: [
    "headers.X-Shopify-Webhook-Id",
    "headers.Shopify-Webhook-Id",
    "headers.X-Shopify-Event-Id",
  ],
  subjectFields: ["customer.id", "id"],
  steps: ({ enterSecret }) => [
    "In the Shopify admin, open **Settings** > **Notifications** > **Webhooks**, and create one with the URL and the format JSON for each event.",
    `Paste the key that the page says your webhooks are signed with into ${enterSecret}. For an app, it is the client secret.`,
  ],
  samples: {
    "orders/create": ["An order was placed", order],
    "orders/paid": ["An order was paid", order],
    "orders/fulfilled": ["An order was sent off", { ...order, fulfillment_status: "fulfilled" }],
    "orders/cancelled": [
      "An order was cancelled",
      { ...order, financial_status: "refunded", cancel_reason: "customer" },
    ],
    "products/create": [
      "A product was added",
      { id: 8001, title: "Brass lantern", status: "active" },
    ],
  },
  color: "#95bf47",
  sketch(event) {
    // Elsewhere, `name` can be a customer's.
    const name = /^(draft_)?orders\//.test(event.type) ? event.text("name") : event.text("title");
    const total =
      event.text("total_price") && `${event.text("total_price")} ${event.text("currency")}`;
    const items = event
      .items("line_items", 10)
      .map((item) => `${item.text("quantity")} × ${item.text("title")}`);
    return {
      headline: joined(" · ", bold(name || event.text("id")), total, inWords(event.type)),
      fields: [
        field("Items", "line_items", items.join(", ")),
        event.field("Payment", "financial_status"),
        event.field("Fulfillment", "fulfillment_status"),
        event.field("Reason", "cancel_reason"),
        event.field("Shop", "headers.X-Shopify-Shop-Domain"),
      ],
    };
  },
});
