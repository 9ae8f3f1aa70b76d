import type { DestinationOf } from "../model/destination.js";
import { SECOND } from "../model/duration.js";
import type { Message } from "../model/message.js";
import { standardSignature } from "../model/standard-webhooks.js";
import { basicAuth, type HttpPoster } from "./http-poster.js";
import type { Sender } from "./sender.js";

/** Forwards one payload per request. The delivery's id lets the receiver drop a repeat. */
export function httpSender(http: HttpPoster): Sender<DestinationOf<"http">> {
  return {
    lookAhead: 1,
    pack: ([first]) => ({ body: JSON.stringify(first?.message), count: 1 }),
    send(destination, { body: packed, deliveryIds: [id = ""] }) {
      const { payload: json = "null", headers: ofEvent }: Message = JSON.parse(packed);
      const { url, method, signingSecret } = destination;
      const own = Object.entries(destination.headers ?? {}).map(([name, value]) => [
        name.toLowerCase(),
        value,
      ]);
      const headers: Record<string, string> = {
        "content-type": "application/json",
        "idempotency-key": id,
        ...ofEvent,
        ...Object.fromEntries(own),
        ...authorization(destination),
      };
      // Under another content type, text from a transform is the body itself.
      const isText = json.startsWith('"') && !headers["content-type"]?.includes("json");
      const body: string | undefined =
        method === "GET" ? undefined : isText ? JSON.parse(json) : json;
      const signature = signingSecret ? signatureHeaders(signingSecret, id, body ?? "") : {};
      return http.post({ url, method, body, headers: { ...headers, ...signature } });
    },
  };
}

function authorization({
  authType,
  authSecret = "",
}: DestinationOf<"http">): Record<string, string> {
  if (authType === "none") return {};
  return { authorization: authType === "bearer" ? `Bearer ${authSecret}` : basicAuth(authSecret) };
}

/** Signed anew for each attempt, since receivers refuse an old timestamp. */
function signatureHeaders(secret: string, id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / SECOND));
  return {
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": standardSignature(secret, id, timestamp, body),
  };
}
