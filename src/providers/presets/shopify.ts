import { sumOf } from "../../lib/chunks.js";
import { isJsonObject } from "../../lib/json.js";
import { bold, capitalized, inWords, joined } from "../looks/partial-look.js";
import { field, PayloadReader } from "../looks/payload-reader.js";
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
  typePaths: ["headers.X-Shopify-Topic", "headers.Shopify-Topic"],
  idPaths: [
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
  // Orders from Shopify's "Send test" button look like real orders, so mark them as tests.
  refine: (event, { headers }) => ({
    ...event,
    test: [
      headers["x-shopify-test"],
      headers["shopify-test"],
      new PayloadReader("", event.payload).text("test"),
    ].includes("true"),
  }),
  look(event) {
    // Many topics wrap their resource in a single field that is named after the resource.
    const [wrapper] = isJsonObject(event.payload)
      ? Object.keys(event.payload).filter((key) => WRAPPER.test(key))
      : [];
    const resource = wrapper && !event.text("id") ? event.at(wrapper) : event;
    const items = event
      .items("line_items", 10)
      .map((item) => `${item.text("quantity")} × ${item.text("title")}`);
    const more = event.count("line_items") - items.length;
    return {
      headline: joined(
        " · ",
        bold(nameOf(resource) || idOf(resource) || shopOf(event)),
        amountOf(resource),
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
/** In these topics, a name or a title can be a person's, so it is not shown. */
const PERSONAL_TOPICS = /^(customers?(_(?!groups)\w+)?|company_contacts|shipping_addresses)\//;
/** The id fields, from most to least informative. */
const IDS = [
  "order_id",
  "order.id",
  "product_id",
  "collection_id",
  "inventory_item_id",
  "subscription_contract_id",
];

function nameOf(resource: PayloadReader): string {
  if (PERSONAL_TOPICS.test(resource.type)) return "";
  return resource.text(
    "title",
    "name",
    "display_name",
    "payment_terms_name",
    "sku",
    "host",
    "locale",
  );
}

function idOf(resource: PayloadReader): string {
  const key = [...IDS, "id", "customer_id", "admin_graphql_api_id"].find((path) =>
    resource.text(path),
  );
  if (!key) return "";
  const noun = /^(admin_|id$)/.test(key)
    ? resource.type.replace(/ies\/.*/, "y").replace(/s?\/.*/, "")
    : key.replace(/.id$/, "");
  // A cart's id is not shown, because it is the token that grants access to the cart.
  const id = /\d+$/.exec(resource.text(key))?.[0];
  return capitalized(inWords(noun)) + (id && noun !== "cart" ? ` ${id}` : "");
}

function shopOf(event: PayloadReader): string {
  return event.text("headers.X-Shopify-Shop-Domain", "headers.Shopify-Shop-Domain");
}

function amountOf(resource: PayloadReader): string {
  const paid = resource
    .items("transactions", 20)
    .filter((each) => each.text("status") !== "failure");
  const refunded = sumOf(paid, (each) => Number(each.text("amount")));
  const amount =
    resource.text("total_price", "amount") || (refunded > 0 ? refunded.toFixed(2) : "");
  return amount && `${amount} ${resource.text("currency", "transactions[0].currency")}`.trim();
}
