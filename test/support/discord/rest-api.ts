import type { IncomingMessage, ServerResponse } from "node:http";
import { ApiError } from "./api-error.js";
import { editRoutes } from "./edit-routes.js";
import type { Ban, Fault } from "./faults.js";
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
  const routes = [interactionRoutes, messageRoutes, editRoutes, resourceRoutes]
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
    world.violations.push(...mannersLackedBy(incoming, url));
    // A real ban hits these too. Sparing them lets a test read /relay status meanwhile.
    if (world.faults.ban && !url.pathname.includes("/interactions/"))
      return banPage(world.faults.ban);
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
      const { status, code, message, violations, details } =
        error instanceof ApiError ? error : new ApiError(500, 0, "500", [String(error)]);
      world.violations.push(...violations.map((it) => `${logged.method} ${path}: ${it}`));
      return { status, json: { code, message, errors: errorDetails(details) } };
    });
    if (typeof outcome === "object") logged.status = outcome.status;
    send(response, url.pathname.startsWith("/api/v10/") ? outcome : asVersion6(outcome));
  };
}

function mannersLackedBy({ headers }: IncomingMessage, { pathname }: URL): string[] {
  return [
    !pathname.startsWith("/api/v10/") && "a URL without /v10 reaches API v6",
    !/^DiscordBot \(\S+, \S+\)/.test(headers["user-agent"] ?? "") &&
      `the User-Agent "${headers["user-agent"]}" is not DiscordBot (url, version)`,
  ].filter((complaint) => complaint !== false);
}

/** There, Retry-After is in milliseconds. */
function asVersion6(outcome: Outcome): Outcome {
  if (typeof outcome !== "object" || !outcome.headers?.["retry-after"]) return outcome;
  const headers = { ...outcome.headers, "retry-after": 1000 * +outcome.headers["retry-after"] };
  return { ...outcome, headers };
}

function banPage({ status, retryAfterSeconds }: Ban): Answer {
  return {
    status,
    text: "<!DOCTYPE html><title>Access denied</title><h1>Error 1015</h1>",
    headers: {
      "content-type": "text/html",
      ...(retryAfterSeconds && { "retry-after": retryAfterSeconds }),
    },
  };
}

/** As Discord nests them: `{ embeds: { 0: { url: { _errors: [...] } } } }`. */
function errorDetails(details: string[]) {
  if (details.length === 0) return undefined;
  const root: Record<string, object> = {};
  for (const detail of details) {
    const [, path = "", message = detail] = /^([\w.]+): (.*)/s.exec(detail) ?? [];
    let node = root;
    for (const step of path.split(".").filter((it) => it && it !== "body")) {
      node[step] ??= {};
      node = node[step] as typeof root;
    }
    node._errors = [{ code: "INVALID", message }];
  }
  return root;
}

function withFault(fault: Fault | undefined, run: () => Answer): Outcome {
  if (fault === undefined) return run();
  if (fault === "429") return tooManyRequests("shared", 1);
  if (typeof fault === "object") {
    const { status, code = 0, retryAfterSeconds = 1, headerSeconds } = fault;
    if (status === 429) return tooManyRequests("shared", retryAfterSeconds, headerSeconds);
    return { status, json: { code, message: `Injected error ${code || status}` } };
  }
  if (fault.endsWith("after")) run();
  if (fault.startsWith("5")) return { status: Number.parseInt(fault, 10) };
  return fault.startsWith("reset") ? "reset" : "hang";
}

function send(response: ServerResponse, outcome: Outcome): void {
  if (outcome === "hang") return;
  if (outcome === "reset") {
    if (response.socket?.destroyed === false) response.socket.resetAndDestroy();
    return;
  }
  if (outcome.json !== undefined) response.setHeader("content-type", "application/json");
  response
    .writeHead(outcome.status, outcome.headers)
    .end(outcome.text ?? JSON.stringify(outcome.json));
}
