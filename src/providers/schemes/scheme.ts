import type { InboundRequest, Provider, SignedRequest } from "../core/provider.js";

export type HeaderValues = Record<string, string>;

/** A method of authenticating requests. Several providers can share a scheme. */
export interface Scheme {
  /** Describes the scheme to users, in one line of plain text. */
  description: string;
  /**
   * Returns the reason why the request fails verification, or undefined if it passes. The reason
   * must quote neither the request nor the secret.
   */
  verify(request: InboundRequest, secret: string): string | undefined;
  /** Returns the headers that make the request pass verification. */
  sign(request: InboundRequest, secret: string): HeaderValues;
  /** Set if the scheme signs a timestamp. */
  renew?: Provider["renewSignature"];
}

export const USE_SAME_SECRET =
  "Use the same secret in the sender and in Relay, where /relay source secret sets it.";

export const WRONG_SECRET = `The signature does not match this source's secret. ${USE_SAME_SECRET}`;

export const WRONG_SECRET_OR_URL = `${WRONG_SECRET} The URL is signed too, so PUBLIC_URL must be the address that the sender calls.`;

export function missingHeader(name: string): string {
  return `The ${name} header is missing. Set the sender up as /relay source show describes.`;
}

export function headerOf({ headers }: InboundRequest, name: string): string | undefined {
  const value = headers[name.toLowerCase()];
  return typeof value === "string" && value !== "" ? value : undefined;
}

/**
 * Combines two schemes. `alternative` verifies the requests for which `applies` is true, and
 * `primary` verifies the rest. Signing always uses `primary`.
 */
export function either(
  primary: Scheme,
  alternative: Scheme,
  applies: (request: InboundRequest, secret: string) => boolean,
): Scheme {
  return {
    description: `${primary.description}. Or: ${alternative.description}`,
    verify: (request, secret) =>
      (applies(request, secret) ? alternative : primary).verify(request, secret),
    sign: primary.sign,
    renew: (request, secrets) =>
      (applies(request, secrets.at(-1) ?? "") ? alternative : primary).renew?.(request, secrets),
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
