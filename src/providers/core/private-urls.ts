import { isPersonalField } from "./private-fields.js";

const SECRET_PARAMETER =
  /(?:^|[^a-z])(?:key|sig|auth|code|hash|hmac|sid|nonce|ticket)$|signature|session|authkey/i;
/** Opening such a link changes something for its owner, or signs the reader in as its owner. */
const ACTS_FOR_OWNER =
  /unsub|opt[-_]?out|(?:^|[/=_.-])(?:magic|reset|verify|confirm|activate|invite|invitations?)(?:$|[/?&]|[-_]?(?:link|password|email|account))/i;
/** The address of a webhook is its only credential. */
const WEBHOOK_PATH = /(?:^|\/)(?:incoming|web)?-?hooks?[/.](?:.*\/)?[\w-]{20}/i;
const MIN_TOKEN_LENGTH = 20;
/** Random letters and digits change between cases and digits at most positions. Words do not. */
const MIN_CHANGES_PER_CHARACTER = 0.25;
const CLASS_CHANGE = /[a-z](?=[A-Z\d])|[A-Z](?=\d)|\d(?=[a-zA-Z])/g;

/**
 * Guesses whether a URL must stay out of a channel: it carries a credential or an email address, or
 * opening it unsubscribes or signs in.
 */
export function isPrivateUrl({ username, password, host, pathname, search, hash }: URL): boolean {
  if (username || password) return true;
  const tail = pathname + search + hash;
  if (ACTS_FOR_OWNER.test(`${host.split(".", 1)[0]}/${tail}`)) return true;
  if (WEBHOOK_PATH.test((host + pathname).slice(0, 300))) return true;
  if (/\w(?:@|%40)[\w-]+\.[a-z]{2}|\/(?:token|secret|key)s?[/=]/i.test(tail)) return true;
  const parameters = [...new URLSearchParams(`${search}&${hash}`.replace(/[?#;]/g, "&"))];
  return (
    parameters.some(([name, value]) => value !== "" && isSecretParameter(name, value)) ||
    tail.split(/[^\w-]/).some(looksRandom)
  );
}

function isSecretParameter(name: string, value: string): boolean {
  const words = name.replace(/(?<=[a-z])(?=[A-Z])/g, "_");
  if (SECRET_PARAMETER.test(words) || isPersonalField(name)) return true;
  // A link to another page, such as `?next=`, can have a token of its own.
  if (/[?&]\w{0,30}(?:token|key|sig|secret)\w{0,30}=/i.test(value)) return true;
  return /^[\da-f]{32,}$/i.test(value) && !/(?:id|sha|commit|ref|rev)$/i.test(name);
}

/** Ids and commit hashes have one letter case, so they do not count. */
export function looksRandom(text: string): boolean {
  if (text.length < MIN_TOKEN_LENGTH || !/[a-z]/.test(text) || !/[A-Z]/.test(text)) return false;
  return (text.match(CLASS_CHANGE)?.length ?? 0) >= text.length * MIN_CHANGES_PER_CHARACTER;
}
