import http from "node:http";
import https from "node:https";
import { codeOf } from "../lib/errors.js";
import {
  type RequestHead,
  SERVICE_TIMEOUT_MS,
  type TunnelAnswer,
} from "../model/config/tunnel-protocol.js";

/**
 * Headers that the relay may not set. With them it could select another site behind the same
 * address, or smuggle in a second request.
 */
const BLOCKED_HEADERS =
  /^(host|connection|keep-alive|upgrade|expect|content-length|transfer-encoding|te|proxy-.*|x-forwarded-.*|forwarded)$/i;

/** Appends `path` to the service URL's path, and keeps the service URL's query. */
export function pathAt(service: URL, path: string): string {
  const base = service.pathname;
  const joined = path === "/" ? base : base.replace(/\/$/, "") + path;
  return service.search
    ? `${joined}${joined.includes("?") ? "&" : "?"}${service.search.slice(1)}`
    : joined;
}

/**
 * Makes one request to the service. The relay cannot choose the host, and redirects are not
 * followed. A failure is returned as an answer with `error`.
 */
export function callService(
  service: URL,
  { id, method, path, headers }: RequestHead,
  body: Buffer,
): Promise<TunnelAnswer> {
  return new Promise<TunnelAnswer>((resolve, reject) => {
    const allowed = Object.fromEntries(
      Object.entries(headers).filter(([name]) => !BLOCKED_HEADERS.test(name)),
    );
    const options = {
      method,
      path: pathAt(service, path),
      headers: { ...allowed, "content-length": body.length },
      signal: AbortSignal.timeout(SERVICE_TIMEOUT_MS),
    };
    (service.protocol === "https:" ? https : http)
      .request(service, options, (response) => {
        // Discard the response's body, which must not leave this machine.
        response.on("error", () => {}).resume();
        resolve({
          id,
          status: response.statusCode ?? 500,
          retryAfter: response.headers["retry-after"]?.slice(0, 100),
        });
      })
      .on("error", reject)
      .end(body);
  }).catch((error: unknown) => {
    const code = codeOf(error) ?? "network error";
    return {
      id,
      error: code === "ABORT_ERR" ? "no answer in time" : code.replace(/[^\w ]/g, " ").slice(0, 60),
    };
  });
}
