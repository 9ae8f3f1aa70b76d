import { UserError } from "../../lib/errors.js";
import { isJsonObject } from "../../lib/json.js";
import type { Destination } from "../../model/config/destination.js";
import { KINDS, type Kind } from "../../model/config/workspace.js";

/** Shown in place of a secret. In an input, it means "keep the stored secret". */
export const MASK = "***";

const CREDENTIAL_HEADER = /auth|cookie|token|secret|passw|key|signature|credential|session/i;
/** Slack's and Discord's URLs, among others, carry their secret as a long part of the path. */
const TOKEN_SEGMENT = /^(?=.*\d|.*[A-Z])[^/]{16,}$/;

export function secretFieldsOfKind(kind: Kind): string[] {
  return Object.keys(KINDS[kind].secrets ?? {});
}

/** Returns `***` for each of the kind's secret fields that the resource has. */
export function maskSecrets(kind: Kind, resource: object): Record<string, string> {
  const present = secretFieldsOfKind(kind).filter((field) => field in resource);
  return Object.fromEntries(present.map((field) => [field, MASK]));
}

/** Puts the stored value back for each secret field that the input gives as `***`. */
export function unmaskSecrets(kind: Kind, input: unknown, previous: object = {}): unknown {
  if (!isJsonObject(input)) return input;
  const masked = secretFieldsOfKind(kind).filter((field) => input[field] === MASK);
  const restored = masked.map((field) => {
    if (!(field in previous)) throw unknownSecretError([field]);
    return [field, Reflect.get(previous, field)];
  });
  return { ...input, ...Object.fromEntries(restored) };
}

/** Returns the destination's fields that can hold secrets, with the secrets masked. */
export function maskDestination(destination: Destination): Record<string, unknown> {
  const { secretFields = [] } = destination;
  const url = "url" in destination && {
    url: secretFields.includes("url")
      ? `${new URL(destination.url).origin}/${MASK}`
      : maskUrl(destination.url, destination.type === "discord-webhook"),
  };
  if (!("authType" in destination)) return { ...url };
  const { headers, authSecret, signingSecret } = destination;
  const masked = Object.entries(headers ?? {}).map(([name, value]) => [
    name,
    CREDENTIAL_HEADER.test(name) || secretFields.includes(`headers.${name}`) ? MASK : value,
  ]);
  return {
    ...url,
    ...(headers && { headers: Object.fromEntries(masked) }),
    ...(authSecret && { authSecret: MASK }),
    ...(signingSecret && { signingSecret: MASK }),
  };
}

function maskUrl(text: string, endsInToken: boolean): string {
  const url = new URL(text);
  const segments = url.pathname.split("/");
  const last = segments.findLastIndex(Boolean);
  const isSecret = (segment: string, index: number): boolean =>
    (endsInToken && index === last) || (TOKEN_SEGMENT.test(segment) && !/^\d+$/.test(segment));
  url.pathname = segments
    .map((segment, index) => (isSecret(segment, index) ? MASK : segment))
    .join("/");
  // Any query value may be a token, except the thread that a Discord webhook posts to.
  url.search = url.search.replace(/([?&])(?!thread_id=)([^=&]*=)?[^&]+/g, `$1$2${MASK}`);
  if (url.password) url.password = MASK;
  else if (url.username) url.username = MASK;
  return url.href.includes(MASK) ? url.href : text;
}

/**
 * Restores the stored secrets wherever the input has masks. Throws if the URL now points to another
 * origin, because a user could otherwise read the secrets by sending them to their own server.
 */
export function unmaskDestination(input: unknown, previous: Destination | undefined): unknown {
  if (!isJsonObject(input)) return input;
  const stored: Record<string, unknown> = { ...previous };
  const isSameUrl = previous !== undefined && input.url === maskDestination(previous).url;
  const isSameOrigin = isSameUrl || originOf(input.url) === originOf(stored.url);

  const restore = (value: unknown, secret: unknown, path: string[]): unknown => {
    if (value !== MASK) return value;
    if (secret === undefined) throw unknownSecretError(path);
    if (isSameOrigin) return secret;
    throw new UserError(
      "The URL now has another origin, and a stored secret is not sent there. Give the secret itself.",
      "VALIDATION_ERROR",
      path,
    );
  };
  const restoreAll = (given: object, secrets: unknown, path: string[]): object =>
    Object.fromEntries(
      Object.entries(given).map(([key, value]) => [
        key,
        restore(value, isJsonObject(secrets) ? secrets[key] : undefined, [...path, key]),
      ]),
    );

  // A part that is restored into an edited URL could land where it is no longer masked.
  if (!isSameUrl && String(input.url).includes(MASK)) {
    if (stored.url === undefined) throw unknownSecretError(["url"]);
    throw new UserError(
      `To change this URL, paste the whole URL, with the secret in place of "${MASK}".`,
      "VALIDATION_ERROR",
      ["url"],
    );
  }
  return {
    ...restoreAll(input, stored, []),
    ...(isSameUrl && "url" in input && { url: stored.url }),
    ...(isJsonObject(input.headers) && {
      headers: restoreAll(input.headers, stored.headers, ["headers"]),
    }),
  };
}

/**
 * Returns the fields to mask after an edit. A field that a manifest once gave as a secret stays
 * masked. Otherwise a user could submit its mask and then read the restored value.
 */
export function mergeSecretFields(
  previous: { headers?: object | undefined; secretFields?: string[] | undefined },
  added: readonly string[],
): string[] {
  const headers = previous.headers ?? {};
  const present = ["url", ...Object.keys(headers).map((name) => `headers.${name}`)];
  const earlier = previous.secretFields?.filter((field) => present.includes(field)) ?? [];
  return [...new Set([...earlier, ...added])];
}

export function unknownSecretError(path: string[]): UserError {
  return new UserError(
    `"${MASK}" stands for a secret that is not known here, because none is stored. Give the secret itself.`,
    "VALIDATION_ERROR",
    path,
  );
}

function originOf(url: unknown): string | undefined {
  return typeof url === "string" && URL.canParse(url) ? new URL(url).origin : undefined;
}
