import { UserError } from "../../lib/errors.js";
import { isJsonObject, type JsonObject, stringifyJson } from "../../lib/json.js";
import { KB } from "../../lib/size.js";
import { readContent } from "../core/body.js";
import { equalInConstantTime } from "../core/constant-time.js";
import type { InboundRequest, Provider } from "../core/provider.js";
import { bold, GREEN, joined } from "../looks/partial-look.js";
import { field } from "../looks/payload-reader.js";
import { preset } from "../preset-builder/preset.js";
import type { Scheme } from "../schemes/scheme.js";

/** The token is in the body, which must be parsed before verification. This limits that work. */
const MAX_BODY_BYTES = 60 * KB;

const VERBS = new Map([
  ["Subscription", "paid a membership of"],
  ["Shop Order", "ordered for"],
  ["Commission", "commissioned for"],
]);

const scheme: Scheme = {
  description: "Unsigned: the secret as verification_token in the body",
  verify(request, secret) {
    const token = tokenIn(request);
    if (token === undefined)
      return "The body has no verification_token. Set the sender up as /relay source show describes.";
    return equalInConstantTime(token, secret)
      ? undefined
      : "The verification_token is not this source's secret. Copy Ko-fi's Verification Token into /relay source secret.";
  },
  sign: () => ({}),
};

function tokenIn(request: InboundRequest): string | undefined {
  try {
    const [payload] = request.body.length <= MAX_BODY_BYTES ? readContent(request).payloads : [];
    const token = isJsonObject(payload) ? payload.verification_token : undefined;
    return typeof token === "string" ? token : undefined;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

const gift: JsonObject = {
  is_public: true,
  from_name: "Mara",
  message: "For the server bill.",
  amount: "5.00",
  currency: "EUR",
  email: "mara@example.com",
};

const base = preset({
  name: "kofi",
  title: "Ko-fi",
  scheme,
  secretFrom: "sender",
  typePaths: ["type"],
  idPaths: ["message_id"],
  subjectFields: ["email", "from_name"],
  steps: ({ enterSecret }) => [
    "At <https://ko-fi.com/manage/webhooks>, enter the URL, which must start with `https://`.",
    `Under **Advanced**, copy the **Verification Token** into ${enterSecret}. Then send a test.`,
  ],
  refine(event) {
    if (!isJsonObject(event.payload)) return event;
    const { verification_token: _, ...payload } = event.payload;
    return { ...event, payload };
  },
  encode: (payload) => ({
    contentType: "application/x-www-form-urlencoded",
    body: String(new URLSearchParams({ data: stringifyJson(payload) })),
  }),
  samples: {
    Donation: ["Somebody gave a tip", gift],
    Subscription: ["A member paid", { ...gift, tier_name: "Bronze" }],
    "Shop Order": [
      "Something was ordered",
      { ...gift, message: null, shop_items: [{ quantity: 1 }] },
    ],
  },
  color: GREEN,
  look(event) {
    // Ko-fi shows neither the name nor the message of a private supporter.
    const isPublic = event.text("is_public") !== "false";
    const amount = event.text("amount") && `${event.text("amount")} ${event.text("currency")}`;
    const name = isPublic ? event.text("from_name") : "";
    return {
      headline: joined(
        " ",
        name ? bold(name) : "Somebody",
        VERBS.get(event.type) ?? "gave",
        bold(amount),
      ),
      fields: [
        field("Message", "message", isPublic ? event.excerpt("message") : ""),
        event.field("Tier", "tier_name"),
      ],
    };
  },
});

export const kofi: Provider = {
  ...base,
  secretIsInBody: true,
  sign: ({ payload, ...event }, secret, context) =>
    base.sign(
      { ...event, payload: { ...(isJsonObject(payload) && payload), verification_token: secret } },
      secret,
      context,
    ),
};
