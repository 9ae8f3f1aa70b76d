import { parseExact } from "./exact-json.js";

export type Method = "GET" | "POST" | "PATCH" | "DELETE";

const TIMEOUT_MS = 30_000;

/** The relay did not respond, or responded with a 5xx status. A later retry may succeed. */
export class Unreachable extends Error {}
/** A read got no response. Unlike the failure of a write, this is over once the relay responds again. */
export class Offline extends Unreachable {}
export class LoggedOut extends Error {}
export class NotFound extends Error {}
/** The `etag` that was sent is out of date. */
export class Conflict extends Error {}

/** An error about one field of the input, such as `conditions[0].value`. */
export class InvalidField extends Error {
  constructor(
    readonly field: string,
    message: string,
  ) {
    super(message);
  }
}

/**
 * Emits `lost` after a request that got no response or a 5xx, `found` after any other response,
 * `logged-out` after a 401, and `forbidden` after a 403.
 */
export const connection = new EventTarget();

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Calls the API. With an `etag`, the request only takes effect on that version of the resource. */
export async function request<Result>(
  method: Method,
  path: string,
  body?: object,
  etag?: string,
): Promise<Result> {
  const { response, answer } = await fetchJson(method, path, body, etag).catch(() => {
    connection.dispatchEvent(new Event("lost"));
    if (method === "GET") throw new Offline("The relay does not answer. Check that it is running.");
    throw new Unreachable("The relay did not answer this request. Try again.");
  });
  connection.dispatchEvent(new Event(response.status >= 500 ? "lost" : "found"));
  if (response.ok) return answer as Result;

  // A proxy's error can be JSON without a message.
  const { message: given = `The request failed with status ${response.status}.`, field } =
    answer as { message?: string; field?: string };
  // An id means nothing to somebody who picked the resource by its name.
  const message = given.replace(
    /There is no (\w+) with the id "\w+"\./,
    "That $1 no longer exists.",
  );
  if (response.status >= 500) throw new Unreachable(message);
  if (response.status === 404) throw new NotFound(message);
  // The API's message for a 412 is written for programmers, so show a friendlier text.
  if (response.status === 412)
    throw new Conflict(
      "Nothing was done, because somebody else changed this meanwhile. Check their change, and try again.",
    );
  if (response.status === 403) connection.dispatchEvent(new Event("forbidden"));
  if (field) throw new InvalidField(field, message.slice(`${field}: `.length));
  if (response.status !== 401) throw new Error(message);
  connection.dispatchEvent(new Event("logged-out"));
  throw new LoggedOut(message);
}

/**
 * Rejects if the body is not JSON, as with a proxy's error page. A 204 has no body, so its warnings
 * are read from the `Warning` header.
 */
async function fetchJson(
  method: Method,
  path: string,
  body: object | undefined,
  etag: string | undefined,
): Promise<{ response: Response; answer: unknown }> {
  // The URL is relative, so that the page works under any path prefix.
  const response = await fetch(`api/${path}`, {
    method,
    headers: {
      "x-relay-dashboard": "1",
      "content-type": "application/json",
      prefer: "include-etag, handling=strict",
      ...(etag && { "if-match": etag }),
    },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (response.status !== 204) return { response, answer: parseExact(await response.text()) };
  const texts = response.headers.get("warning")?.matchAll(/299 - "([^"]*)"/g) ?? [];
  const warnings = [...texts].map(([, text = ""]) => `${decodeURIComponent(text)}.`);
  return { response, answer: { warnings } };
}
