import type { IncomingMessage, ServerResponse } from "node:http";
import { ApiError } from "./api-error.js";
import type { Fault } from "./faults.js";
import { interactionRoutes } from "./interaction-routes.js";
import { messageRoutes } from "./message-routes.js";
import { type Answer, type RateLimits, tooManyRequests } from "./rate-limits.js";
import { type Route, readPayload } from "./request.js";
import { resourceRoutes } from "./resource-routes.js";
import type { World } from "./world.js";

const API_PREFIX = /^\/api(\/v10)?(?=\/)/;

type Outcome = Answer | "reset" | "hang";

export function restApi(world: World, limits: RateLimits) {
  // Interactions come first: their follow-ups look like a webhook with the application's id.
  const routes = [interactionRoutes, messageRoutes, resourceRoutes]
    .flatMap((define) => define(world))
    .map((route) => ({
      route,
      regex: new RegExp(`^${route.pattern.replace(/:\w+/g, "([^/]+)")}$`),
    }));

  function find(method: string | undefined, pathname: string): [Route, string[]] {
    const line = `${method} ${decodeURIComponent(pathname.replace(API_PREFIX, ""))}`;
    for (const { route, regex } of API_PREFIX.test(pathname) ? routes : []) {
      const match = regex.exec(line);
      if (match) return [route, match.slice(1)];
    }
    throw new ApiError(404, 0, "404: Not Found", ["the stand-in has no such route"]);
  }

  async function answer(incoming: IncomingMessage, response: ServerResponse, url: URL) {
    if (url.pathname.replace(API_PREFIX, "") === "/oauth2/token")
      return world.oauth.exchange(incoming);
    const payload = await readPayload(incoming);
    const request = { ...payload, query: url.searchParams };
    const [route, parameters] = find(incoming.method, url.pathname);
    const run = (): Answer => {
      const json = route.handle(request, ...parameters);
      return { status: json === undefined ? 204 : 200, json };
    };
    if (route.caller === "interaction") return run();

    const isAuthenticated = world.accepts(incoming.headers.authorization?.match(/^Bot (.+)/)?.[1]);
    if (route.caller === "bot" && !isAuthenticated) throw new ApiError(401, 0, "401: Unauthorized");
    const globalRefusal = limits.spendGlobal(isAuthenticated);
    if (globalRefusal) return globalRefusal;
    if (!route.postsTo) return run();

    const { refusal, headers } = limits.spendPost(route.caller, String(parameters[0]));
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    return refusal ?? withFault(world.faults.take(route.postsTo(request, ...parameters)), run);
  }

  return async (incoming: IncomingMessage, response: ServerResponse): Promise<void> => {
    const url = new URL(`${world.origin}${incoming.url}`);
    const attachment = world.attachmentsByPath.get(url.pathname);
    if (attachment) {
      response.end(attachment);
      return;
    }
    const path = url.pathname.replace(API_PREFIX, "");
    const logged = { method: String(incoming.method), path, status: 0, at: performance.now() };
    world.requests.push(logged);

    const outcome = await answer(incoming, response, url).catch((error: unknown): Outcome => {
      if (!incoming.complete) return "reset";
      const { status, code, message, violations } =
        error instanceof ApiError ? error : new ApiError(500, 0, "500", [String(error)]);
      world.violations.push(...violations.map((it) => `${logged.method} ${path}: ${it}`));
      return { status, json: { code, message, errors: errorDetails(violations) } };
    });
    if (typeof outcome === "object") logged.status = outcome.status;
    send(response, outcome);
  };
}

function errorDetails(violations: string[]) {
  if (violations.length === 0) return undefined;
  return { _errors: violations.map((message) => ({ code: "INVALID", message })) };
}

function withFault(fault: Fault | undefined, run: () => Answer): Outcome {
  if (fault === undefined) return run();
  if (fault === "429") return tooManyRequests("shared", 1);
  if (typeof fault === "object") {
    const { status, code = 0, retryAfterSeconds = 1 } = fault;
    if (status === 429) return tooManyRequests("shared", retryAfterSeconds);
    return { status, json: { code, message: `Injected error ${code || status}` } };
  }
  if (fault.endsWith("after")) run();
  if (fault.startsWith("502")) return { status: 502 };
  return fault.startsWith("reset") ? "reset" : "hang";
}

function send(response: ServerResponse, outcome: Outcome): void {
  if (outcome === "hang") return;
  if (outcome === "reset") {
    if (response.socket?.destroyed === false) response.socket.resetAndDestroy();
    return;
  }
  if (outcome.json !== undefined) response.setHeader("content-type", "application/json");
  response.writeHead(outcome.status, outcome.headers).end(JSON.stringify(outcome.json));
}
