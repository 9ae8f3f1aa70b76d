import { Readable } from "node:stream";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { SECOND } from "../../lib/duration.js";
import { KB } from "../../lib/size.js";
import { standardSignature } from "../../lib/standard-webhooks.js";
import type { DestinationOf } from "../../model/config/destination.js";
import { secretsSentTo } from "../../model/outbound/failed-answer.js";
import { basicAuth, type HttpPost, type HttpPoster } from "./http/poster.js";
import type { Sender } from "./sender.js";
import type { ServicePayload, ServicePayloads } from "./service-payloads.js";

const CHUNK_BYTES = 256 * KB;

interface OutboundRequest extends Pick<DestinationOf<"http">, "method"> {
  headers: Record<string, string>;
  body: Buffer | undefined;
}

/** Forwards one payload per request. The delivery's id lets the receiver drop duplicates. */
export function httpSender(
  http: HttpPoster,
  payloads: ServicePayloads,
): Sender<DestinationOf<"http">> {
  return {
    send: (destination, { deliveryIds: [id = ""] }, workspaceId) =>
      payloads.using(workspaceId, destination, id, async (payload) => {
        if (!payload) return { kind: "refused", reason: "Its event is no longer stored." };
        const isLarge = payload.json.length > SMALL_BYTES;
        const request = await runStep(workspaceId, () => requestFor(destination, id, payload));
        const { url, timeoutMs } = destination;
        return http.post(workspaceId, {
          ...(isLarge ? withStreamedBody(workspaceId, request) : request),
          url,
          query: payload.raw?.query,
          timeoutMs,
          secrets: () => secretsSentTo(destination, request.headers, payload.raw?.query),
        });
      }),
  };
}

/**
 * Streams a large body in chunks, one main-thread step each. A socket accepts megabytes in one
 * call, and many queues' sockets can become writable at once, which would block the event loop.
 */
function withStreamedBody(workspaceId: string, request: OutboundRequest): Omit<HttpPost, "url"> {
  const { body, headers } = request;
  if (!body) return request;
  async function* chunks(whole: Buffer): AsyncGenerator<Buffer> {
    for (let start = 0; start < whole.length; start += CHUNK_BYTES)
      yield await runStep(workspaceId, () => whole.subarray(start, start + CHUNK_BYTES));
  }
  return {
    ...request,
    headers: { ...headers, "content-length": String(body.length) },
    body: Readable.from(chunks(body), { objectMode: false }),
  };
}

/** Builds the method, headers and body for an HTTP destination or a tunnel. */
export function requestFor(
  destination: DestinationOf<"http" | "tunnel">,
  id: string,
  { json, headers: eventHeaders, raw }: ServicePayload,
): OutboundRequest {
  const { signingSecret } = destination;
  const method = raw?.method ?? destination.method;
  const configuredHeaders = Object.entries(destination.headers ?? {}).map(([name, value]) => [
    name.toLowerCase(),
    value,
  ]);
  const headers: Record<string, string> = {
    "idempotency-key": id,
    ...(raw ? raw.headers : { "content-type": "application/json" }),
    ...eventHeaders,
    ...Object.fromEntries(configuredHeaders),
    ...authorization(destination),
  };
  // Credentials in the destination's URL take precedence over a sender's signature in this header.
  const isSenders = raw && headers.authorization === raw.headers.authorization;
  if (isSenders && "url" in destination && hasLogin(destination.url)) delete headers.authorization;
  // With a content type other than JSON, a string from a transform is sent as the raw body.
  const isText =
    !raw && json.toString("utf8", 0, 1) === '"' && !headers["content-type"]?.includes("json");
  const body = method === "GET" ? undefined : isText ? textOf(json) : json;
  const signature = signingSecret ? signatureHeaders(signingSecret, id, body ?? "") : {};
  return { method, body, headers: { ...headers, ...signature } };
}

function hasLogin(url: string): boolean {
  const { username, password } = new URL(url);
  return Boolean(username || password);
}

function textOf(json: Buffer): Buffer {
  return Buffer.from(String(JSON.parse(json.toString())));
}

function authorization({
  authType,
  authSecret = "",
}: DestinationOf<"http" | "tunnel">): Record<string, string> {
  if (authType === "none") return {};
  return { authorization: authType === "bearer" ? `Bearer ${authSecret}` : basicAuth(authSecret) };
}

/** Each attempt is signed again, because receivers refuse an old timestamp. */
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
