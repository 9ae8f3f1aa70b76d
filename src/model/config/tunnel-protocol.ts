import { z } from "zod";

// The protocol between a relay and its tunnel agents. The relay sends one binary frame per request,
// and the agent answers with JSON.

export const TUNNEL_PATH = "/tunnel";
/** The WebSocket close code for a token that is no longer valid. */
export const REVOKED = 4401;
/** Each side pings this often, and closes a connection that has not answered by the next ping. */
export const PING_MS = 10_000;
export const SERVICE_TIMEOUT_MS = 10_000;

/** Whether a path is printable ASCII and cannot escape the agent's `--to` URL, as with `..`. */
export function isTunnelPath(path: string): boolean {
  const [route = ""] = path.split("?", 1);
  return (
    /^\/(?!\/)[!-~]*$/.test(path) && !/[\\#]|:\/\/|%5c|(\/|%2f)(\.|%2e){2}($|[/;]|%2f)/i.test(route)
  );
}

const headSchema = z.object({
  id: z.number(),
  method: z.enum(["POST", "PUT", "PATCH", "DELETE", "GET"]),
  path: z.string().refine(isTunnelPath),
  headers: z.record(z.string(), z.string()),
  /** An older relay does not set this, and would disconnect an agent whose answer exceeds 1 KB. */
  wantsFailedBody: z.boolean().optional(),
});
export type RequestHead = z.output<typeof headSchema>;

export const answerSchema = z.union([
  z.object({
    id: z.number(),
    status: z.int().min(100).max(999),
    retryAfter: z.string().max(100).optional(),
    /** The start of a failed response's body. An older agent sends none. */
    body: z.string().max(2000).optional(),
  }),
  z.object({ id: z.number(), error: z.string().regex(/^[\w ]{1,60}$/) }),
]);
export type TunnelAnswer = z.output<typeof answerSchema>;

/** Encodes a request's head as one line of JSON. The body follows in the same WebSocket message. */
export function packHead(head: RequestHead): Buffer {
  return Buffer.from(`${JSON.stringify(head)}\n`);
}

/** Decodes a request frame. Returns undefined if the frame is malformed. */
export function unpackRequest(frame: Buffer): { head: RequestHead; body: Buffer } | undefined {
  const end = frame.indexOf("\n");
  const head = headSchema.safeParse(parseJsonOrUndefined(frame.toString("utf8", 0, end))).data;
  return head && { head, body: frame.subarray(end + 1) };
}

export function parseJsonOrUndefined(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
