import { fileURLToPath } from "node:url";
import express, { type RequestHandler, Router } from "express";

const BUILT = fileURLToPath(new URL("../../../web", import.meta.url));

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // Only Lit's own templates may become markup, so event text cannot, even by a later mistake.
  "require-trusted-types-for 'script'",
  "trusted-types lit-html",
].join("; ");

const HEADERS = new Map([
  ["content-security-policy", POLICY],
  ["cross-origin-opener-policy", "same-origin"],
  ["referrer-policy", "no-referrer"],
  ["x-content-type-options", "nosniff"],
  // File names stay the same across upgrades, so a browser has to ask each time.
  ["cache-control", "no-cache"],
]);

/** The dashboard's page and its assets. They hold no data, so they need no login. */
export function dashboard(): Router {
  const files = express.static(BUILT, {
    cacheControl: false,
    setHeaders: (response) => response.setHeaders(HEADERS),
  });
  return Router().get(["/", "/assets/:file"], untilConnected, files);
}

/** Behind another answer, a response is never told of a hang-up, and its file would stay open. */
const untilConnected: RequestHandler = (_request, response, next) => {
  if (response.socket) next();
  else response.once("socket", () => next());
};
