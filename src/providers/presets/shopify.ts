import { sumOf } from "../../lib/chunks.js";
import { isJsonObject } from "../../lib/json.js";
import { field, PayloadReader } from "../looks/reading.js";
import { bold, capitalized, inWords, joined } from "../looks/sketch.js";
import { preset } from "../preset-builder/preset.js";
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
  // The Send test button's orders look like any other.
  refine: (event, { headers }) => ({
    ...event,
    test: [
      headers["x-shopify-test"],
      headers["shopify-test"],
      new PayloadReader("", event.payload).text("test"),
    ].includes("true"),
  }),
  sketch(event) {
    // Many topics wrap their thing in one field, named for it.
    const [wrapper] = isJsonObject(event.payload)
      ? Object.keys(event.payload).filter((key) => WRAPPER.test(key))
      : [];
    const thing = wrapper && !event.text("id") ? event.at(wrapper) : event;
    const items = event
      .items("line_items", 10)
      .map((item) => `${item.text("quantity")} × ${item.text("title")}`);
    const more = event.count("line_items") - items.length;
    return {
      headline: joined(
        " · ",
        bold(nameOf(thing) || idOf(thing) || shopOf(event)),
        amountOf(thing),
        inWords(event.type),
      ),
      fields: [
        field("Items", "line_items", items.join(", ") + (more > 0 ? ` and ${more} more` : "")),
        event.field("Payment", "financial_status"),
        event.field("Fulfillment", "fulfillment_status"),
        event.field("Status", "status", `${wrapper}.status`, "risk_level"),
        event.field("Available", "available", "inventory_quantity"),
        event.field("Reason", "cancel_reason", "reason", "error_code"),
        event.field("Evidence due", "evidence_due_by"),
        event.field("Shop", "headers.X-Shopify-Shop-Domain"),
      ],
    };
  },
});

const WRAPPER =
  /^(app_\w+|\w+_listing|(original_)?fulfillment_order|order_edit|product|company_location|redeem_code)$/;
/** Here a name or a title can be a person's. */
const ABOUT_PEOPLE = /^(customers?(_(?!groups)\w+)?|company_contacts|shipping_addresses)\//;
/** In the order in which they tell most. */
const IDS = [
  "order_id",
  "order.id",
  "product_id",
  "collection_id",
  "inventory_item_id",
  "subscription_contract_id",
];

function nameOf(thing: PayloadReader): string {
  if (ABOUT_PEOPLE.test(thing.type)) return "";
  return thing.text("title", "name", "display_name", "payment_terms_name", "sku", "host", "locale");
}

function idOf(thing: PayloadReader): string {
  const key = [...IDS, "id", "customer_id", "admin_graphql_api_id"].find((path) =>
    thing.text(path),
  );
  if (!key) return "";
  const noun = /^(admin_|id$)/.test(key)
    ? thing.type.replace(/ies\/.*/, "y").replace(/s?\/.*/, "")
    : key.replace(/.id$/, "");
  // A cart's id is the token that opens it.
  const id = /\d+$/.exec(thing.text(key))?.[0];
  return capitalized(inWords(noun)) + (id && noun !== "cart" ? ` ${id}` : "");
}

function shopOf(event: PayloadReader): string {
  return event.text("headers.X-Shopify-Shop-Domain", "headers.Shopify-Shop-Domain");
}

function amountOf(thing: PayloadReader): string {
  const paid = thing.items("transactions", 20).filter((each) => each.text("status") !== "failure");
  const refunded = sumOf(paid, (each) => Number(each.text("amount")));
  const amount = thing.text("total_price", "amount") || (refunded > 0 ? refunded.toFixed(2) : "");
  return amount && `${amount} ${thing.text("currency", "transactions[0].currency")}`.trim();
}
