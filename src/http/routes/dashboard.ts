import { fileURLToPath } from "node:url";
import express, { type RequestHandler, Router } from "express";

const WEB_BUILD_FOLDER = fileURLToPath(new URL("../../../web", import.meta.url));

const CONTENT_SECURITY_POLICY = [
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
  ["content-security-policy", CONTENT_SECURITY_POLICY],
  ["cross-origin-opener-policy", "same-origin"],
  ["referrer-policy", "no-referrer"],
  ["x-content-type-options", "nosniff"],
  // File names stay the same across upgrades, so the browser must revalidate every time.
  ["cache-control", "no-cache"],
]);

/** The dashboard's page and its assets. They hold no data, so they need no login. */
export function dashboard(): Router {
  const files = express.static(WEB_BUILD_FOLDER, {
    cacheControl: false,
    setHeaders: (response) => response.setHeaders(HEADERS),
  });
  return Router().get(["/", "/assets/:file"], waitForSocket, files);
}

/**
 * Waits until the response has a socket. A response that is pipelined behind another is never told
 * of a disconnect, so the file that it streams would stay open.
 */
const waitForSocket: RequestHandler = (_request, response, next) => {
  if (response.socket) next();
  else response.once("socket", () => next());
};
