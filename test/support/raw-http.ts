import { cftoolsHeaders, kill } from "./cftools.js";

/** The whole text of a signed request. Its Content-Length may promise `missing` bytes more. */
export function rawKill(
  url: string,
  victim: number,
  { padding = 0, missing = 0, inLetters = false } = {},
): string {
  const body = JSON.stringify(kill({ victim: `v${victim}`, padding: "x".repeat(padding) }));
  const headers = Object.entries({
    ...cftoolsHeaders("player.kill"),
    host: "relay",
    ...(inLetters
      ? { "transfer-encoding": "chunked" }
      : { "content-length": body.length + missing }),
  }).map(([name, value]) => `${name}: ${value}\r\n`);
  const sent = inLetters ? `${body.replace(/./g, "1\r\n$&\r\n")}0\r\n\r\n` : body;
  return `POST ${new URL(url).pathname} HTTP/1.1\r\n${headers.join("")}\r\n${sent}`;
}
