import { Readable } from "node:stream";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { SECOND } from "../../lib/duration.js";
import { KB } from "../../lib/size.js";
import { standardSignature } from "../../lib/standard-webhooks.js";
import type { DestinationOf } from "../../model/config/destination.js";
import type { Payload, Payloads } from "../batching/payloads.js";
import { basicAuth, type HttpPost, type HttpPoster } from "./http/poster.js";
import type { Sender } from "./sender.js";

const PIECE_BYTES = 256 * KB;

interface Request extends Pick<DestinationOf<"http">, "method"> {
  headers: Record<string, string>;
  body: Buffer | undefined;
}

/** Forwards one payload per request. The delivery's id lets the receiver drop a repeat. */
export function httpSender(http: HttpPoster, payloads: Payloads): Sender<DestinationOf<"http">> {
  return {
    send: (destination, { deliveryIds: [id = ""] }, workspaceId) =>
      payloads.using(workspaceId, id, async (payload) => {
        if (!payload) return { kind: "refused", reason: "Its event is no longer stored." };
        const isLong = payload.json.length > SMALL_BYTES;
        const request = await runStep(workspaceId, () => requestFor(destination, id, payload));
        const { url, timeoutMs } = destination;
        return http.post(workspaceId, {
          ...(isLong ? inPieces(workspaceId, request) : request),
          url,
          timeoutMs,
        });
      }),
  };
}

/** A socket takes megabytes in one call, and many lanes' sockets become ready in the same moment. */
function inPieces(workspaceId: string, request: Request): Omit<HttpPost, "url"> {
  const { body, headers } = request;
  if (!body) return request;
  async function* pieces(whole: Buffer): AsyncGenerator<Buffer> {
    for (let start = 0; start < whole.length; start += PIECE_BYTES)
      yield await runStep(workspaceId, () => whole.subarray(start, start + PIECE_BYTES));
  }
  return {
    ...request,
    headers: { ...headers, "content-length": String(body.length) },
    body: Readable.from(pieces(body), { objectMode: false }),
  };
}

export function requestFor(
  destination: DestinationOf<"http" | "tunnel">,
  id: string,
  { json, headers: ofEvent }: Payload,
): Request {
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
  const body = method === "GET" ? undefined : isText ? textOf(json) : json;
  const signature = signingSecret ? signatureHeaders(signingSecret, id, body ?? "") : {};
  return { method, body, headers: { ...headers, ...signature } };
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
