import type { InboundRequest, SignedRequest } from "../provider.js";

export type HeaderValues = Record<string, string>;

/** One way for a request to prove where it is from. Providers share these. */
export interface Scheme {
  /** One line of plain text. */
  description: string;
  /** Says why the request does not fit `secret`, quoting neither; undefined when it does. */
  verify(request: InboundRequest, secret: string): string | undefined;
  /** The headers that make the request pass. */
  sign(request: InboundRequest, secret: string): HeaderValues;
}

export const WRONG_SECRET =
  "The signature does not fit this source's secret. Give both sides the same one; /relay source secret sets Relay's.";

export function missingHeader(name: string): string {
  return `The ${name} header is missing. Set the sender up as /relay source show describes.`;
}

export function headerOf({ headers }: InboundRequest, name: string): string | undefined {
  const value = headers[name.toLowerCase()];
  return typeof value === "string" && value !== "" ? value : undefined;
}

export function signWith(
  scheme: Scheme,
  { headers, body }: SignedRequest,
  secret: string,
  url: string,
): SignedRequest {
  const request = { method: "POST", url, headers, body: Buffer.from(body), receivedAt: Date.now() };
  const added = Object.entries(scheme.sign(request, secret));
  const lowerCase = Object.fromEntries(added.map(([name, value]) => [name.toLowerCase(), value]));
  return { headers: { ...headers, ...lowerCase }, body };
}
