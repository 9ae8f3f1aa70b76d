import { withValueAt } from "../../engine/matching/paths.js";
import { stringifyJson } from "../../lib/json.js";
import type { Source } from "../../model/config/source.js";
import { DEFAULT_VERIFICATION } from "../../model/config/verification.js";
import { type Content, readContent } from "../core/body.js";
import { indexedDeliveryId } from "../core/configured-paths.js";
import { isPersonalField } from "../core/private-fields.js";
import {
  FALLBACK_TYPE,
  type InboundRequest,
  type ParsedEvent,
  type Provider,
} from "../core/provider.js";
import { schemeFor } from "../schemes/configurable.js";
import { headerOf, signWith } from "../schemes/scheme.js";
import { readType, typePathHint } from "./event-type.js";
import { genericLook } from "./look.js";
import { setupSteps } from "./setup-steps.js";

const scheme = schemeFor(DEFAULT_VERIFICATION);

/**
 * The provider for any sender that has no preset. The source's `verificationConfig`,
 * `eventTypePath` and `deliveryIdPath` describe how to verify and parse its requests.
 */
export const generic: Provider = {
  name: "generic",
  title: "Any other webhook",
  scheme: scheme.description,
  successStatus: 200,
  secretFrom: "relay",
  eventTypes: {},
  hasUndocumentedTypes: true,
  sampleType: "sample",
  subjectFields: [],
  setupSteps,
  verify: scheme.verify,
  isPrivateField: isPersonalField,
  parse: (request, source) => eventsOf(request, source, readContent(request)),

  sign({ type, payload, deliveryId }, secret, { url, source }) {
    const headers = {
      "content-type": "application/json",
      ...(deliveryId && { "idempotency-key": deliveryId }),
    };
    const typed = withValueAt({ payload, headers }, source.eventTypePath ?? "event", type);
    const request = { headers: typed.headers, body: stringifyJson(typed.payload) };
    return signWith(scheme, request, secret, url);
  },

  look: genericLook,
  lookFitsAnyPayload: true,
};

function eventsOf(
  request: InboundRequest,
  source: Source,
  { payloads, remark }: Content,
): ParsedEvent[] {
  return payloads.map((payload, index) => {
    const event = { payload, headers: request.headers };
    const type = readType(event) ?? FALLBACK_TYPE;
    return {
      type,
      payload,
      deliveryId: indexedDeliveryId(headerOf(request, "Idempotency-Key"), index),
      remark: remark ?? (source.eventTypePath ? undefined : typePathHint(event, type)),
    };
  });
}
