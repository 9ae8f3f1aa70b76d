import { withValueAt } from "../../matching/paths.js";
import { isJsonObject, stringifyJson } from "../../model/json.js";
import { DEFAULT_VERIFICATION } from "../../model/verification.js";
import { readPayloads } from "../body.js";
import { numbered } from "../configured-paths.js";
import { firstText } from "../first-text.js";
import { isCredentialField } from "../private-fields.js";
import { FALLBACK_TYPE, type Provider } from "../provider.js";
import { schemeFor } from "../schemes/configurable.js";
import { headerOf, signWith } from "../schemes/scheme.js";
import { setupSteps } from "./setup-steps.js";

const scheme = schemeFor(DEFAULT_VERIFICATION);
const readType = firstText([
  ...["event", "type", "action"],
  ...["event_type", "eventType", "event.type", "headers.x-event-type"],
]);

/** Any sender at all. Its source's `verificationConfig` and paths say how it works. */
export const generic: Provider = {
  name: "generic",
  title: "Any other webhook",
  scheme: scheme.description,
  successStatus: 200,
  secretFrom: "relay",
  eventTypes: {},
  openEnded: true,
  sampleType: "sample",
  subjectFields: [],
  setupSteps,
  verify: scheme.verify,
  isPrivateField: isCredentialField,

  parse: (request) =>
    readPayloads(request).map((payload, index) => ({
      type: readType({ payload, headers: request.headers }) ?? FALLBACK_TYPE,
      payload,
      deliveryId: numbered(headerOf(request, "Idempotency-Key"), index),
    })),

  sign({ type, payload, deliveryId }, secret, { url, source }) {
    const headers = {
      "content-type": "application/json",
      ...(deliveryId && { "idempotency-key": deliveryId }),
    };
    const typed = withValueAt({ payload, headers }, source.eventTypePath ?? "event", type);
    const request = { headers: typed.headers, body: stringifyJson(typed.payload) };
    return signWith(scheme, request, secret, url);
  },

  look({ type, payload }) {
    if (!isJsonObject(payload) || typeof payload.text !== "string") return undefined;
    if (Object.keys(payload).length > 1) return undefined;
    const title = type === FALLBACK_TYPE ? "Message" : type;
    return { title, headline: [payload.text], color: "#5865f2", fields: [] };
  },
};
