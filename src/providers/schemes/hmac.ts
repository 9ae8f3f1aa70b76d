import { hash } from "node:crypto";
import type { Algorithm, Encoding } from "../../model/config/verification.js";
import type { InboundRequest } from "../core/provider.js";
import { hmac, hmacName, matchesDigest } from "./digest.js";
import {
  type HeaderValues,
  headerOf,
  missingHeader,
  type Scheme,
  WRONG_SECRET,
  WRONG_SECRET_OR_URL,
} from "./scheme.js";
import { type TimeWindow, timestampAt, whyStale } from "./time-window.js";

const BODY_HASH = "sha256 of the body";

interface HmacOptions {
  header: string;
  algorithm?: Algorithm;
  encoding: Encoding;
  prefix?: string;
  /**
   * A template of the signed data, with the placeholders `{method}`, `{url}`, `{time}`, `{body}`
   * and `{sha256 of the body}`. Defaults to `{body}`.
   */
  signs?: string;
  /** Converts the URL to the form that the sender signs. */
  urlAsSigned?(url: string): string;
  /** The header that holds the signed timestamp, and how old the timestamp may be. */
  time?: TimeWindow & { header: string };
}

/** Creates a scheme for a header that holds a single HMAC signature. */
export function hmacScheme(options: HmacOptions): Scheme {
  const { header, algorithm = "sha256", encoding, prefix = "", signs = "{body}", time } = options;
  const digestOf = (request: InboundRequest, secret: string, timestamp = ""): Buffer => {
    const url = options.urlAsSigned?.(request.url) ?? request.url;
    return hmac(algorithm, secret, signedParts(signs, { ...request, url }, timestamp));
  };
  const sign: Scheme["sign"] = (request, secret) => {
    const timestamp = time ? timestampAt(request.receivedAt, time) : "";
    return {
      [header]: prefix + digestOf(request, secret, timestamp).toString(encoding),
      ...(time && { [time.header]: timestamp }),
    };
  };
  return {
    description: describe(algorithm, signs, `${header}: ${prefix}<${encoding}>`, time),
    verify(request, secret) {
      const value = headerOf(request, header);
      const timestamp = time && headerOf(request, time.header);
      if (!value) return missingHeader(header);
      if (time && !timestamp) return missingHeader(time.header);
      const digest = digestOf(request, secret, timestamp);
      if (!value.startsWith(prefix) || !matchesDigest(value.slice(prefix.length), digest, encoding))
        return signs.includes("{url}") ? WRONG_SECRET_OR_URL : WRONG_SECRET;
      return time && whyStale(timestamp ?? "", request.receivedAt, time);
    },
    sign,
    renew(request, secrets) {
      const secret = secrets.at(-1);
      return time && secret ? sign(request, secret) : undefined;
    },
  };
}

interface ListedHmacOptions {
  header: string;
  timeKey: string;
  signatureKey: string;
  separator: string;
  signs: string;
  time: TimeWindow;
}

/**
 * Creates a scheme for a header that lists a timestamp and a signature for each active secret, such
 * as `t=…,v1=…,v1=…`.
 */
export function listedHmacScheme(options: ListedHmacOptions): Scheme {
  const { header, timeKey, signatureKey, separator, signs, time } = options;
  const formatHeader = (timestamp: string, ...signatures: string[]): string =>
    [`${timeKey}=${timestamp}`, ...signatures.map((it) => `${signatureKey}=${it}`)].join(separator);
  const signWithEach = (request: InboundRequest, secrets: readonly string[]): HeaderValues => {
    const timestamp = timestampAt(request.receivedAt, time);
    const parts = signedParts(signs, request, timestamp);
    const signatures = secrets.map((secret) => hmac("sha256", secret, parts).toString("hex"));
    return { [header]: formatHeader(timestamp, ...signatures) };
  };
  return {
    description: describe("sha256", signs, `${header}: ${formatHeader("<time>", "<hex>")}`, time),
    verify(request, secret) {
      const entries = headerOf(request, header)
        ?.split(separator)
        .map((entry) => entry.trim());
      if (!entries) return missingHeader(header);
      const valuesOf = (key: string): string[] =>
        entries.flatMap((entry) =>
          entry.startsWith(`${key}=`) ? entry.slice(key.length + 1) : [],
        );
      const [timestamp] = valuesOf(timeKey);
      if (!timestamp)
        return `The ${header} header must read ${formatHeader("<time>", "<signature>")}.`;
      const digest = hmac("sha256", secret, signedParts(signs, request, timestamp));
      return valuesOf(signatureKey).some((signature) => matchesDigest(signature, digest, "hex"))
        ? whyStale(timestamp, request.receivedAt, time)
        : WRONG_SECRET;
    },
    sign: (request, secret) => signWithEach(request, [secret]),
    renew: (request, secrets) => (secrets.length > 0 ? signWithEach(request, secrets) : undefined),
  };
}

function signedParts(
  signs: string,
  { method, url, body }: InboundRequest,
  time: string,
): (string | Buffer)[] {
  const values: Record<string, string | Buffer> = { method, url, time, body };
  if (signs.includes(BODY_HASH)) values[BODY_HASH] = hash("sha256", body);
  // After splitting on braces, the placeholder names are at the odd indexes.
  return signs.split(/[{}]/).map((part, index) => (index % 2 ? (values[part] ?? "") : part));
}

function describe(
  algorithm: Algorithm,
  signs: string,
  headerFormat: string,
  time?: TimeWindow,
): string {
  const signedData = signs === "{body}" ? "the body" : signs.replace(/\{(.+?)\}/g, "<$1>");
  return `${hmacName(algorithm)} of ${signedData}, in ${headerFormat}${time ? `; within ${time.seconds} s` : ""}`;
}
