import { UserError } from "../../lib/errors.js";
import { type JsonObject, stringifyJson } from "../../lib/json.js";
import type { FinishedMessage } from "../../model/events/look.js";
import type { ParsedEvent, Provider } from "../core/provider.js";
import { signWith } from "../schemes/scheme.js";
import { sharedToken } from "../schemes/shared-token.js";
import { visibleText } from "./look.js";

const TYPE = "message";
export const EMPTY_MESSAGE = "Cannot send an empty message.";

/** Returns the properties shared by the providers that emulate a chat service's webhook URL. */
export function webhookEmulation(service: string, sample: JsonObject) {
  return {
    title: `Any tool that posts to a ${service} webhook`,
    scheme: sharedToken.description,
    secretFrom: "relay",
    eventTypes: { [TYPE]: { description: "A message", sample } },
    hasUndocumentedTypes: true,
    sampleType: TYPE,
    keepsFiles: true,
    subjectFields: ["username"],
    verify: sharedToken.verify,
    sign: ({ payload }, secret, { url }) =>
      signWith(
        sharedToken,
        { headers: { "content-type": "application/json" }, body: stringifyJson(payload) },
        secret,
        url,
      ),
    setupSteps: ({ url, secret }) => [
      `Wherever a tool asks for a ${service} webhook's URL, give it \`${url}/${secret ?? "<secret>"}\`.`,
      "Its messages keep their look and their files, and never ping. A rule reads all of a message's words as `text`.",
    ],
  } satisfies Partial<Provider>;
}

export function messageEvent(
  payload: JsonObject,
  message: FinishedMessage | undefined,
  remedy: string,
): ParsedEvent {
  if (!message) throw new UserError(`${EMPTY_MESSAGE} ${remedy}`);
  return { type: TYPE, payload: { ...payload, text: visibleText(message) } };
}
