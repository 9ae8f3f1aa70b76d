import { unescape as percentDecode } from "node:querystring";
import { type Source, secretsOf } from "../model/config/source.js";
import { DISTINCTIVE_LENGTH, isCredential } from "../model/events/credentials.js";
import type { RawHead } from "../model/events/raw-request.js";
import { SIGNATURE as CFTOOLS_SIGNATURE } from "./cftools/scheme.js";
import { webhookTokenOf } from "./messages/discord-url.js";

/** Headers about the connection to Relay or the proxies before it, and those that Relay sets. */
const NOT_END_TO_END =
  /^(host|connection|keep-alive|upgrade|te|trailer|transfer-encoding|expect|via|forwarded|http2-settings|content-length|accept-encoding|x-real-ip|(proxy|x-forwarded|x-relay)(-.*)?)$/;
/** Headers that describe a body as it was before decompression. */
const ABOUT_ENCODING = /^(content-encoding|content-md5|(content-|repr-)?digest)$/;
const SIGNATURE_NAME = /signature|hmac|(^|[-_])sign?($|[-_])/;

/** Returns the headers of a request that apply to its next hop too. */
export function endToEndHeaders(
  headers: Readonly<Record<string, string | undefined>>,
  { isDecompressed }: { isDecompressed: boolean },
): RawHead["headers"] {
  const hopByHop = (headers.connection ?? "").toLowerCase().split(/\s*,\s*/);
  return Object.fromEntries(
    Object.entries(headers).filter(
      (header): header is [string, string] =>
        typeof header[1] === "string" &&
        /^[\t -~\x80-\xff]*$/.test(header[1]) &&
        !NOT_END_TO_END.test(header[0]) &&
        !hopByHop.includes(header[0]) &&
        !(isDecompressed && ABOUT_ENCODING.test(header[0])),
    ),
  );
}

/** Returns a URL's query, with only those characters escaped that no request line may hold. */
export function queryOf(url: string): string {
  const start = url.indexOf("?");
  if (start < 0) return "";
  return url
    .slice(start + 1)
    .replace(/[^!-~]|#/g, (byte) => `%${Buffer.from(byte, "latin1").toString("hex")}`);
}

/** Removes the query parameters and headers with which a receiver could post to the source. */
export function withoutTokens<Head extends RawHead>(head: Head, source: Source): Head {
  const secrets = secretsOf(source).flatMap((secret) => [secret, webhookTokenOf(secret)]);
  const config = source.verificationConfig;
  const configured = config && "header" in config ? config.header.toLowerCase() : undefined;
  const isPassed = ([name, value]: [string, string]): boolean => {
    // CFTools does not sign the body, so its signature would pass with any other body.
    if (name === CFTOOLS_SIGNATURE || revealsAny(value, secrets)) return false;
    if (name === configured) return config?.type === "hmac";
    return SIGNATURE_NAME.test(name) || !isCredential(name, value);
  };
  const parameters = head.query.split("&").filter((each) => !revealsAny(each, secrets));
  return {
    ...head,
    query: parameters.join("&"),
    headers: Object.fromEntries(Object.entries(head.headers).filter(isPassed)),
  };
}

/** A short secret could occur by chance, so it counts only as a whole value or segment of a path. */
function revealsAny(text: string, secrets: readonly string[]): boolean {
  const spellings = [text, percentDecode(text), percentDecode(text.replaceAll("+", " "))];
  return secrets.some((secret) =>
    spellings.some((spelling) =>
      secret.length < DISTINCTIVE_LENGTH
        ? spelling === secret ||
          spelling.endsWith(`=${secret}`) ||
          spelling.split(/[/?&= ]/).includes(secret)
        : spelling.includes(secret),
    ),
  );
}
