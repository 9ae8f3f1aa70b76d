import { parseExact } from "./exact-json.js";

export type Method = "GET" | "POST" | "PATCH" | "DELETE";

const PATIENCE_MS = 30_000;

/** The relay gave no answer, or asked for another try later. */
export class Unreachable extends Error {}
export class LoggedOut extends Error {}
export class NotFound extends Error {}
/** The `etag` that was sent is out of date. */
export class Conflict extends Error {}

/** Emits `lost` and `found` as the relay stops and starts answering, and `logged-out`. */
export const connection = new EventTarget();

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** With an `etag`, the request takes effect only on that version of the resource. */
export async function request<Answer>(
  method: Method,
  path: string,
  body?: object,
  etag?: string,
): Promise<Answer> {
  const { response, answer } = await exchange(method, path, body, etag).catch(() => {
    connection.dispatchEvent(new Event("lost"));
    throw new Unreachable("The relay does not answer. Check that it is running.");
  });
  connection.dispatchEvent(new Event(response.status >= 500 ? "lost" : "found"));
  if (response.ok) return answer as Answer;

  const { message } = answer as { message: string };
  if (response.status >= 500) throw new Unreachable(message);
  if (response.status === 404) throw new NotFound(message);
  // The API's own message is written for programs.
  if (response.status === 412)
    throw new Conflict(
      "Nothing was done, because somebody else changed this meanwhile. Check their change, and try again.",
    );
  if (response.status !== 401) throw new Error(message);
  connection.dispatchEvent(new Event("logged-out"));
  throw new LoggedOut(message);
}

/** Fails on anything that is not the relay's own answer, such as a proxy's error page. */
async function exchange(
  method: Method,
  path: string,
  body: object | undefined,
  etag: string | undefined,
): Promise<{ response: Response; answer: unknown }> {
  // Relative, so that the page works under any path prefix.
  const response = await fetch(`api/${path}`, {
    method,
    headers: {
      "x-relay-dashboard": "1",
      "content-type": "application/json",
      prefer: "include-etag",
      ...(etag && { "if-match": etag }),
    },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (response.status !== 204) return { response, answer: parseExact(await response.text()) };
  const texts = response.headers.get("warning")?.matchAll(/299 - "([^"]*)"/g) ?? [];
  const warnings = [...texts].map(([, text = ""]) => `${decodeURIComponent(text)}.`);
  return { response, answer: { warnings } };
}
