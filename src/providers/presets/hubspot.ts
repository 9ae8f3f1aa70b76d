import { isJsonObject, textOf } from "../../lib/json.js";
import { capitalized, inWords, joined } from "../looks/partial-look.js";
import { asBatch, preset } from "../preset-builder/preset.js";
import { hmacScheme } from "../schemes/hmac.js";
import { FIVE_MINUTES } from "../schemes/time-window.js";

/** HubSpot decodes the escapes of `:/?@!$'()*,;` before it signs. */
const DECODED = /%(3A|2F|3F|40|21|24|27|28|29|2A|2C|3B)/gi;

const common = {
  portalId: 1001,
  subscriptionId: 7,
  objectId: 1042,
  occurredAt: 1773480360000,
  changeSource: "CRM_UI",
  attemptNumber: 0,
};
const ID_PARTS = ["portalId", "subscriptionId", "objectId", "occurredAt"];
/** Values are shown only for these properties, because any other may hold personal data. */
const SHOWN_PROPERTY =
  /^(amount|dealname|dealstage|lifecyclestage|hs_lead_status|hs_pipeline(_stage)?|hs_ticket_priority)$/;

export const hubspot = preset({
  name: "hubspot",
  title: "HubSpot",
  scheme: hmacScheme({
    header: "X-HubSpot-Signature-v3",
    signs: "{method}{url}{body}{time}",
    urlAsSigned: (url) => url.replace(DECODED, decodeURIComponent),
    encoding: "base64",
    time: { ...FIVE_MINUTES, unit: 1, header: "X-HubSpot-Request-Timestamp" },
  }),
  secretFrom: "sender",
  typePaths: ["subscriptionType", "eventType"],
  idPaths: ["eventId"],
  subjectFields: ["objectId"],
  steps: ({ enterSecret }) => [
    `Open your HubSpot app's **Auth** tab and paste its **Client secret** into ${enterSecret}.`,
    "Under **Webhooks**, enter the URL exactly as shown, since HubSpot signs it, and create subscriptions.",
  ],
  encode: asBatch,

  // HubSpot does not guarantee that `eventId` is unique, so add more fields to the delivery id.
  refine(event) {
    const { payload, deliveryId } = event;
    if (!deliveryId || !isJsonObject(payload)) return event;
    const parts = ID_PARTS.map((name) => textOf(payload[name] ?? ""));
    return { ...event, deliveryId: [deliveryId, ...parts].join(":") };
  },

  samples: {
    "contact.creation": ["A contact was added", common],
    "contact.propertyChange": [
      "A contact changed",
      { ...common, propertyName: "email", propertyValue: "mara@example.com" },
    ],
    "deal.creation": ["A deal was added", common],
    "deal.propertyChange": [
      "A deal changed",
      { ...common, propertyName: "dealstage", propertyValue: "closedwon" },
    ],
  },
  color: "#ff7a59",
  look(event) {
    const property = event.text("propertyName");
    const value = SHOWN_PROPERTY.test(property) ? event.text("propertyValue") : "";
    return {
      headline: joined(
        " · ",
        capitalized(inWords(event.type)),
        event.bold("objectId"),
        value ? `${property}: ${value}` : property,
      ),
      fields: [event.field("Changed through", "changeSource")],
    };
  },
});
