import { withValueAt } from "../../engine/matching/paths.js";
import { stringifyJson } from "../../lib/json.js";
import { DEFAULT_VERIFICATION } from "../../model/config/verification.js";
import { type Content, readContent } from "../core/body.js";
import { indexedDeliveryId } from "../core/configured-paths.js";
import { firstTextReader } from "../core/first-text.js";
import { isPersonalField } from "../core/private-fields.js";
import {
  FALLBACK_TYPE,
  type InboundRequest,
  type ParsedEvent,
  type Provider,
} from "../core/provider.js";
import { titleAndTextLook } from "../looks/title-and-text.js";
import { schemeFor } from "../schemes/configurable.js";
import { headerOf, signWith } from "../schemes/scheme.js";
import { setupSteps } from "./setup-steps.js";

const scheme = schemeFor(DEFAULT_VERIFICATION);
export const TYPE_PATHS = [
  ...["event", "type", "action"],
  ...["event_type", "eventType", "event.type", "headers.x-event-type"],
];
const readType = firstTextReader(TYPE_PATHS);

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
  parse: (request) => eventsOf(request, readContent(request)),

  sign({ type, payload, deliveryId }, secret, { url, source }) {
    const headers = {
      "content-type": "application/json",
      ...(deliveryId && { "idempotency-key": deliveryId }),
    };
    const typed = withValueAt({ payload, headers }, source.eventTypePath ?? "event", type);
    const request = { headers: typed.headers, body: stringifyJson(typed.payload) };
    return signWith(scheme, request, secret, url);
  },

  look: ({ type, payload }) => titleAndTextLook(type, payload),
};

function eventsOf(request: InboundRequest, { payloads, remark }: Content): ParsedEvent[] {
  return payloads.map((payload, index) => ({
    type: readType({ payload, headers: request.headers }) ?? FALLBACK_TYPE,
    payload,
    deliveryId: indexedDeliveryId(headerOf(request, "Idempotency-Key"), index),
    remark,
  }));
}
