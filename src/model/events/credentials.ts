import { Memo } from "../../lib/memo.js";

/** A shorter secret could occur inside a harmless value by chance, so it must match exactly. */
export const DISTINCTIVE_LENGTH = 8;

const CREDENTIAL_NAME =
  /auth(?!or(?!i[sz]))|cookie|signature|hmac|token|secret|passw|passphrase|credential|session|jwt|bearer|(^|[-_])(\w*keys?|sig|sign|pass|pwd|pin|otp)($|[-_])/i;
/** Names that end in "key" but only identify an event, and are not secret. */
const IDENTIFIER_NAME =
  /(idempotency|event|request|routing|partition|dedupe?|message|issue|project)[-_]?key$/i;
/** Values are checked too: proxies copy the URL and the authorisation into other headers. */
const CREDENTIAL_VALUE = /^(bearer|basic) \S+$|[?&][\w-]*(token|key|secret|password|signature)=/i;

const resultsByName = new Memo<boolean>();
const isCredentialName = (name: string): boolean =>
  CREDENTIAL_NAME.test(name) && !IDENTIFIER_NAME.test(name);

/**
 * Guesses from a header's name and value whether it holds a credential. A false positive only hides
 * a detail, while a false negative shows a secret.
 */
export function isCredential(name: string, value = ""): boolean {
  return resultsByName.of(name, isCredentialName) || CREDENTIAL_VALUE.test(value);
}
