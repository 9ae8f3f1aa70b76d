import http from "node:http";
import https from "node:https";
import { codeOf } from "../lib/errors.js";
import { maskSecretsIn } from "../lib/mask-secrets.js";
import {
  type RequestHead,
  SERVICE_TIMEOUT_MS,
  type TunnelAnswer,
} from "../model/config/tunnel-protocol.js";
import { readAnswer, secretsInUrl } from "../model/outbound/failed-answer.js";

/**
 * Headers that the relay may not set. With them it could select another site behind the same
 * address, or smuggle in a second request.
 */
const BLOCKED_HEADERS =
  /^(host|connection|keep-alive|upgrade|expect|content-length|transfer-encoding|te|proxy-.*|x-forwarded-.*|forwarded)$/i;

/** Appends `path` to the service URL's path, and keeps the service URL's query. */
export function pathAt(service: URL, path: string): string {
  const base = service.pathname;
  const isRoot = path === "/" || path.startsWith("/?");
  const joined = isRoot ? base + path.slice(1) : base.replace(/\/$/, "") + path;
  return service.search
    ? `${joined}${joined.includes("?") ? "&" : "?"}${service.search.slice(1)}`
    : joined;
}

/**
 * Makes one request to the service. The relay cannot choose the host, and redirects are not
 * followed. A failure is returned as an answer with `error`. The body of a successful response
 * never leaves this machine.
 */
export function callService(
  service: URL,
  { id, method, path, headers, wantsFailedBody }: RequestHead,
  body: Buffer,
): Promise<TunnelAnswer> {
  return new Promise<http.IncomingMessage>((resolve, reject) => {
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
      .request(service, options, resolve)
      .on("error", reject)
      .end(body);
  })
    .then(async (response): Promise<TunnelAnswer> => {
      const status = response.statusCode ?? 500;
      const answer = { id, status, retryAfter: response.headers["retry-after"]?.slice(0, 100) };
      response.on("error", () => {});
      if (status < 300 || !wantsFailedBody) {
        response.resume();
        return answer;
      }
      // The relay masks its own secrets, but does not know those in the service's URL.
      return { ...answer, body: maskSecretsIn(await readAnswer(response), secretsInUrl(service)) };
    })
    .catch((error: unknown) => {
      const code = codeOf(error) ?? "network error";
      return {
        id,
        error:
          code === "ABORT_ERR" ? "no answer in time" : code.replace(/[^\w ]/g, " ").slice(0, 60),
      };
    });
}
