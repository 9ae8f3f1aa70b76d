// The start of a failed HTTP response, which the relay and the tunnel agent both read.
import { unescape as percentDecode } from "node:querystring";
import type { Readable } from "node:stream";
import { maskSecretsIn } from "../../lib/mask-secrets.js";
import { KB } from "../../lib/size.js";
import type { Destination } from "../config/destination.js";
import { isCredential } from "../events/credentials.js";

const KEPT_BYTES = KB;
/** More is read than kept, so that a secret is recognised where the cut goes through it. */
const READ_BYTES = KEPT_BYTES + 256;

/** Configured headers that hold no secret, and whose values an error often has reason to name. */
const PLAIN_HEADERS = /^(content-type|accept(-.*)?|user-agent)$/i;
/** A path segment that is at least this long may be a token, as in Slack's URLs. */
const TOKEN_LENGTH = 16;

/**
 * Reads the start of a body as text, and closes the stream. The request's own time-out ends a slow
 * body, and what has arrived by then is returned.
 */
export async function readAnswer(body: Readable): Promise<string> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of body) {
      chunks.push(chunk);
      length += chunk.length;
      if (length >= READ_BYTES) break;
    }
  } catch {
    // An iterator does not yield what a broken stream has buffered.
    chunks.push(body.read() ?? Buffer.alloc(0));
  }
  const text = Buffer.concat(chunks).toString("utf8", 0, READ_BYTES);
  return withoutControls(text);
}

/** Returns what may be stored and shown of an answer, or undefined if it is empty. */
export function keptAnswer(text: string, secrets: readonly string[]): string | undefined {
  const clean = withoutControls(text.toWellFormed());
  const { read } = new TextEncoder().encodeInto(clean, new Uint8Array(KEPT_BYTES));
  const masked = maskSecretsIn(clean, secrets).slice(0, read);
  return masked.replace(/\*{4,}/g, "***").trim() || undefined;
}

function withoutControls(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, " ");
}

/** Everything secret that a request with these headers, and a sender's query, has told the destination. */
export function secretsSentTo(
  destination: Destination,
  sentHeaders: Readonly<Record<string, string>>,
  sentQuery = "",
): string[] {
  const { secretFields = [] } = destination;
  const {
    headers = {},
    authSecret = "",
    signingSecret = "",
  } = "authType" in destination ? destination : {};
  const values = [
    ...Object.entries(headers).filter(
      ([name]) => !PLAIN_HEADERS.test(name) || secretFields.includes(`headers.${name}`),
    ),
    ...Object.entries(sentHeaders).filter(([name, value]) => isCredential(name, value)),
  ].map(([, value]) => value);
  const url =
    "url" in destination
      ? destination.url
      : `http://tunnel${("path" in destination && destination.path) || ""}`;
  return [
    ...credentialsIn(authSecret),
    signingSecret,
    ...values.flatMap(secretsInHeader),
    ...secretsInUrl(new URL(url), secretFields.includes("url")),
    ...valuesInQuery(sentQuery),
  ];
}

/** With `isSecret`, every part of the path counts, and otherwise only those that may be tokens. */
export function secretsInUrl(
  { username, password, pathname, search }: URL,
  isSecret = false,
): string[] {
  const segments = pathname
    .split("/")
    .filter((segment) => isSecret || segment.length >= TOKEN_LENGTH);
  const login = username || password ? percentDecode(`${username}:${password}`) : "";
  return [...segments, ...valuesInQuery(search.slice(1)), ...credentialsIn(login)];
}

function valuesInQuery(query: string): string[] {
  return query.split("&").map((pair) => pair.slice(pair.indexOf("=") + 1));
}

/** A service may quote a header without its scheme, one cookie of several, or a decoded password. */
function secretsInHeader(value: string): string[] {
  const [, scheme, rest = value] = /^(bearer|basic|token) +(.+)$/i.exec(value) ?? [];
  const login = scheme?.toLowerCase() === "basic" ? Buffer.from(rest, "base64").toString() : "";
  const pairValues = rest.split(/[;,]/).map((pair) => pair.slice(pair.indexOf("=") + 1));
  return [rest, ...pairValues, ...credentialsIn(login)];
}

/** In `user:password`, the user is the secret if there is no password. */
function credentialsIn(login: string): string[] {
  const colon = login.indexOf(":");
  return [
    login,
    login.slice(colon + 1) || login.slice(0, colon),
    Buffer.from(login).toString("base64"),
  ];
}
