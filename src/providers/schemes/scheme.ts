import type { InboundRequest, SignedRequest } from "../core/provider.js";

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

export const WRONG_SECRET_OR_URL = `${WRONG_SECRET} The URL is signed too, so PUBLIC_URL must be the address that the sender calls.`;

export function missingHeader(name: string): string {
  return `The ${name} header is missing. Set the sender up as /relay source show describes.`;
}

export function headerOf({ headers }: InboundRequest, name: string): string | undefined {
  const value = headers[name.toLowerCase()];
  return typeof value === "string" && value !== "" ? value : undefined;
}

/** For a sender with two ways: `other` checks the requests it applies to, and `usual` the rest. */
export function either(
  usual: Scheme,
  other: Scheme,
  applies: (request: InboundRequest, secret: string) => boolean,
): Scheme {
  return {
    description: `${usual.description}. Or: ${other.description}`,
    verify: (request, secret) => (applies(request, secret) ? other : usual).verify(request, secret),
    sign: usual.sign,
  };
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
