import { hash } from "node:crypto";
import type { Algorithm, Encoding } from "../../model/config/verification.js";
import type { InboundRequest } from "../core/provider.js";
import { hmac, hmacName, spells } from "./digest.js";
import {
  headerOf,
  missingHeader,
  type Scheme,
  WRONG_SECRET,
  WRONG_SECRET_OR_URL,
} from "./scheme.js";
import { type TimeWindow, timestampAt, whyStale } from "./time-window.js";

const BODY_HASH = "sha256 of the body";

interface Recipe {
  header: string;
  algorithm?: Algorithm;
  encoding: Encoding;
  prefix?: string;
  /** What is signed, with `{method}`, `{url}`, `{time}`, `{body}` and `{sha256 of the body}` standing for those. */
  signs?: string;
  /** The URL as the sender spells it when it signs. */
  spellUrl?(url: string): string;
  time?: TimeWindow & { header: string };
}

/** An HMAC that has a header to itself. */
export function hmacScheme(recipe: Recipe): Scheme {
  const { header, algorithm = "sha256", encoding, prefix = "", signs = "{body}", time } = recipe;
  const digestOf = (request: InboundRequest, secret: string, timestamp = ""): Buffer => {
    const url = recipe.spellUrl?.(request.url) ?? request.url;
    return hmac(algorithm, secret, fill(signs, { ...request, url }, timestamp));
  };
  return {
    description: describe(algorithm, signs, `${header}: ${prefix}<${encoding}>`, time),
    verify(request, secret) {
      const value = headerOf(request, header);
      const timestamp = time && headerOf(request, time.header);
      if (!value) return missingHeader(header);
      if (time && !timestamp) return missingHeader(time.header);
      const digest = digestOf(request, secret, timestamp);
      if (!value.startsWith(prefix) || !spells(value.slice(prefix.length), digest, encoding))
        return signs.includes("{url}") ? WRONG_SECRET_OR_URL : WRONG_SECRET;
      return time && whyStale(timestamp ?? "", request.receivedAt, time);
    },
    sign(request, secret) {
      const timestamp = time ? timestampAt(request.receivedAt, time) : "";
      return {
        [header]: prefix + digestOf(request, secret, timestamp).toString(encoding),
        ...(time && { [time.header]: timestamp }),
      };
    },
  };
}

interface ListRecipe {
  header: string;
  timeKey: string;
  signatureKey: string;
  separator: string;
  signs: string;
  time: TimeWindow;
}

/** One header that lists the time and a signature for each secret in use: `t=…,v1=…,v1=…`. */
export function listedHmacScheme(recipe: ListRecipe): Scheme {
  const { header, timeKey, signatureKey, separator, signs, time } = recipe;
  const write = (timestamp: string, signature: string): string =>
    `${timeKey}=${timestamp}${separator}${signatureKey}=${signature}`;
  return {
    description: describe("sha256", signs, `${header}: ${write("<time>", "<hex>")}`, time),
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
      if (!timestamp) return `The ${header} header must read ${write("<time>", "<signature>")}.`;
      const digest = hmac("sha256", secret, fill(signs, request, timestamp));
      return valuesOf(signatureKey).some((signature) => spells(signature, digest, "hex"))
        ? whyStale(timestamp, request.receivedAt, time)
        : WRONG_SECRET;
    },
    sign(request, secret) {
      const timestamp = timestampAt(request.receivedAt, time);
      const digest = hmac("sha256", secret, fill(signs, request, timestamp));
      return { [header]: write(timestamp, digest.toString("hex")) };
    },
  };
}

function fill(
  signs: string,
  { method, url, body }: InboundRequest,
  time: string,
): (string | Buffer)[] {
  const values: Record<string, string | Buffer> = { method, url, time, body };
  if (signs.includes(BODY_HASH)) values[BODY_HASH] = hash("sha256", body);
  // Splitting leaves the names at the odd places.
  return signs.split(/[{}]/).map((part, index) => (index % 2 ? (values[part] ?? "") : part));
}

function describe(algorithm: Algorithm, signs: string, place: string, time?: TimeWindow): string {
  const what = signs === "{body}" ? "the body" : signs.replace(/\{(.+?)\}/g, "<$1>");
  return `${hmacName(algorithm)} of ${what}, in ${place}${time ? `; within ${time.seconds} s` : ""}`;
}
