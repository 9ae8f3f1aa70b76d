import { randomUUID } from "node:crypto";
import { standardSignature } from "../../lib/standard-webhooks.js";
import { equalInConstantTime } from "../core/constant-time.js";
import type { InboundRequest } from "../core/provider.js";
import { headerOf, missingHeader, type Scheme, WRONG_SECRET } from "./scheme.js";
import { FIVE_MINUTES, timestampAt, whyStale } from "./time-window.js";

type Brand = "webhook" | "svix";

/**
 * The secret must look like base64. Decoding skips invalid characters, so other text could decode
 * to an empty key.
 */
const KEY = /^(?:(?:v1,)?whsec_)?[\w+/-]{4,}=*$/;

/**
 * Creates a Standard Webhooks scheme, which accepts both `webhook-*` and `svix-*` headers. `brand`
 * is the prefix that the sender normally uses.
 */
export function standardScheme(brand: Brand): Scheme {
  const brandOf = (request: InboundRequest): string =>
    ["webhook", "svix"].find((it) => headerOf(request, `${it}-signature`)) ?? brand;
  return {
    description: `Standard Webhooks, in ${brand}-signature; within ${FIVE_MINUTES.seconds} s`,
    verify(request, secret) {
      const used = brandOf(request);
      const names = ["signature", "id", "timestamp"].map((part) => `${used}-${part}`);
      const missing = names.find((name) => !headerOf(request, name));
      if (missing) return missingHeader(missing);
      if (!KEY.test(secret))
        return "This source's secret is not a whsec_ key. Enter the sender's whsec_ key with /relay source secret.";
      const [signatures = "", id = "", time = ""] = names.map((name) => headerOf(request, name));
      const expected = standardSignature(secret, id, time, request.body);
      return signatures.split(" ").some((signature) => equalInConstantTime(signature, expected))
        ? whyStale(time, request.receivedAt, FIVE_MINUTES)
        : WRONG_SECRET;
    },
    sign(request, secret) {
      const id = headerOf(request, `${brand}-id`) ?? randomUUID();
      const time = timestampAt(request.receivedAt, FIVE_MINUTES);
      return {
        [`${brand}-id`]: id,
        [`${brand}-timestamp`]: time,
        [`${brand}-signature`]: standardSignature(secret, id, time, request.body),
      };
    },
    renew(request, secrets) {
      const used = brandOf(request);
      const id = headerOf(request, `${used}-id`);
      const keys = secrets.filter((secret) => KEY.test(secret));
      if (!id || keys.length === 0) return undefined;
      const time = timestampAt(request.receivedAt, FIVE_MINUTES);
      const signatures = keys.map((key) => standardSignature(key, id, time, request.body));
      return { [`${used}-timestamp`]: time, [`${used}-signature`]: signatures.join(" ") };
    },
  };
}

/**
 * Whether to verify the request as Standard Webhooks. Some senders use that format only when they
 * were given a `whsec_` key.
 */
export function isStandardSigned(request: InboundRequest, secret: string): boolean {
  return /^(v1,)?whsec_/.test(secret) && headerOf(request, "webhook-signature") !== undefined;
}
