import type { DestinationOf } from "../model/destination.js";
import { SECOND } from "../model/duration.js";
import { standardSignature } from "../model/standard-webhooks.js";
import { inTurn } from "../scheduling/main-thread.js";
import { SMALL_BYTES } from "../scheduling/room.js";
import { basicAuth, type HttpPost, type HttpPoster } from "./http-poster.js";
import type { Payload, Payloads } from "./payloads.js";
import type { Sender } from "./sender.js";

/** Forwards one payload per request. The delivery's id lets the receiver drop a repeat. */
export function httpSender(http: HttpPoster, payloads: Payloads): Sender<DestinationOf<"http">> {
  return {
    send: (destination, { deliveryIds: [id = ""] }, workspaceId) =>
      payloads.using(workspaceId, id, async (payload) => {
        if (!payload) return { kind: "refused", reason: "Its event is no longer stored." };
        const isLong = payload.json.length > SMALL_BYTES;
        const request = await inTurn(workspaceId, () => requestFor(destination, id, payload), {
          isLong,
        });
        return http.post({ ...request, url: destination.url, timeoutMs: destination.timeoutMs });
      }),
  };
}

export function requestFor(
  destination: DestinationOf<"http" | "tunnel">,
  id: string,
  { json, headers: ofEvent }: Payload,
): Pick<HttpPost, "headers" | "body"> & Pick<DestinationOf<"http">, "method"> {
  const { method, signingSecret } = destination;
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
  const isText = json.toString("utf8", 0, 1) === '"' && !headers["content-type"]?.includes("json");
  const body = method === "GET" ? undefined : isText ? String(JSON.parse(json.toString())) : json;
  const signature = signingSecret ? signatureHeaders(signingSecret, id, body ?? "") : {};
  return { method, body, headers: { ...headers, ...signature } };
}

function authorization({
  authType,
  authSecret = "",
}: DestinationOf<"http" | "tunnel">): Record<string, string> {
  if (authType === "none") return {};
  return { authorization: authType === "bearer" ? `Bearer ${authSecret}` : basicAuth(authSecret) };
}

/** Signed anew for each attempt, since receivers refuse an old timestamp. */
function signatureHeaders(
  secret: string,
  id: string,
  body: string | Buffer,
): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / SECOND));
  return {
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": standardSignature(secret, id, timestamp, body),
  };
}
