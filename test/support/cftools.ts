import { createHash, randomUUID } from "node:crypto";

export const SECRET = "s3cret-from-the-console";

export const kill = (fields: object = {}) => ({
  murderer: "Ada",
  murderer_id: "aaaaaaaaaaaaaaaaaaaaaaaa",
  murderer_position: "<X: 4500.5, Y: 10200.25, Z: 330.1>",
  victim: "Bo",
  victim_id: "bbbbbbbbbbbbbbbbbbbbbbbb",
  victim_position: "<X: 4700.5, Y: 10100.75, Z: 335.9>",
  weapon: "IJ-70",
  distance: 250,
  ...fields,
});

/** Signs without the product's code, so that a mistake there cannot cancel itself out. */
export function cftoolsHeaders(type: string, id: string = randomUUID(), secret = SECRET) {
  return {
    "content-type": "application/json",
    "x-hephaistos-event": type,
    "x-hephaistos-delivery": id,
    "x-hephaistos-signature": createHash("sha256").update(`${id}${secret}`).digest("hex"),
  };
}

export interface SendOptions {
  id?: string;
  secret?: string;
  headers?: Record<string, string>;
}

export async function sendEvent(
  url: string,
  type: string,
  payload: object | string,
  options: SendOptions = {},
) {
  const isRaw = typeof payload === "string" || payload instanceof Uint8Array;
  const response = await fetch(url, {
    method: "POST",
    headers: { ...cftoolsHeaders(type, options.id, options.secret), ...options.headers },
    body: isRaw ? payload : JSON.stringify(payload),
  });
  const text = await response.text();
  return { status: response.status, headers: response.headers, body: text && JSON.parse(text) };
}
