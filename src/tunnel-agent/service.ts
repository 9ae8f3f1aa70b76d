import http from "node:http";
import https from "node:https";
import { codeOf } from "../lib/errors.js";
import {
  type RequestHead,
  SERVICE_TIMEOUT_MS,
  type TunnelAnswer,
} from "../model/config/tunnel-protocol.js";

/** With these a relay could pick another site behind the same address, or hide a second request. */
const NOT_THE_RELAYS =
  /^(host|connection|keep-alive|upgrade|expect|content-length|transfer-encoding|te|proxy-.*|x-forwarded-.*|forwarded)$/i;

export function pathAt(service: URL, path: string): string {
  const base = service.pathname;
  const joined = path === "/" ? base : base.replace(/\/$/, "") + path;
  return service.search
    ? `${joined}${joined.includes("?") ? "&" : "?"}${service.search.slice(1)}`
    : joined;
}

/** Makes one request to the service. Its address is never the relay's to say, and no redirect is followed. */
export function callService(
  service: URL,
  { id, method, path, headers }: RequestHead,
  body: Buffer,
): Promise<TunnelAnswer> {
  return new Promise<TunnelAnswer>((resolve, reject) => {
    const own = Object.fromEntries(
      Object.entries(headers).filter(([name]) => !NOT_THE_RELAYS.test(name)),
    );
    const options = {
      method,
      path: pathAt(service, path),
      headers: { ...own, "content-length": body.length },
      signal: AbortSignal.timeout(SERVICE_TIMEOUT_MS),
    };
    (service.protocol === "https:" ? https : http)
      .request(service, options, (response) => {
        // Its body stays on this machine.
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
