import { z } from "zod";

// What a relay and its agents say to each other: a binary frame per request, and JSON for its answer.

export const TUNNEL_PATH = "/tunnel";
/** The close code for a token that no longer opens anything. */
export const REVOKED = 4401;
/** Each side pings this often, and gives up on a link that has not answered by the next time. */
export const PING_MS = 10_000;
export const SERVICE_TIMEOUT_MS = 10_000;

/** Printable, and with no way up or out of the agent's --to. */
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
});
export type RequestHead = z.output<typeof headSchema>;

export const answerSchema = z.union([
  z.object({
    id: z.number(),
    status: z.int().min(100).max(999),
    retryAfter: z.string().max(100).optional(),
  }),
  z.object({ id: z.number(), error: z.string().regex(/^[\w ]{1,60}$/) }),
]);
export type TunnelAnswer = z.output<typeof answerSchema>;

/** The head as a line of JSON. The body follows it in the same message. */
export function packHead(head: RequestHead): Buffer {
  return Buffer.from(`${JSON.stringify(head)}\n`);
}

/** Undefined for anything that a relay would not send. */
export function unpackRequest(frame: Buffer): { head: RequestHead; body: Buffer } | undefined {
  const end = frame.indexOf("\n");
  const head = headSchema.safeParse(parseOrNothing(frame.toString("utf8", 0, end))).data;
  return head && { head, body: frame.subarray(end + 1) };
}

export function parseOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
