import type { Response } from "express";

/**
 * Sends an HTML page with one message. `heading` and `text` are not escaped, so they must never
 * come from a request.
 */
export function sendNotice(
  response: Response,
  status: number,
  heading: string,
  text: string,
): void {
  response
    .status(status)
    .set({
      "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'",
      "cache-control": "no-store",
      "referrer-policy": "no-referrer",
    })
    .type("html")
    .send(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${heading} · Relay</title>
<body style="font: 1.1rem/1.5 system-ui, sans-serif; max-width: 30rem; margin: 20vh auto; padding: 0 1rem">
<h1>${heading}</h1>
<p>${text}</p>
</html>`);
}
