import { Memo } from "../../lib/memo.js";

const NAME =
  /auth(?!or(?!i[sz]))|cookie|signature|hmac|token|secret|passw|passphrase|credential|session|jwt|bearer|(^|[-_])(\w*keys?|sig|sign|pass|pwd|pin|otp)($|[-_])/i;
/** These are called keys, and only tell events apart. */
const IDENTIFYING =
  /(idempotency|event|request|routing|partition|dedupe?|message|issue|project)[-_]?key$/i;
/** Proxies repeat the URL and the authorisation in headers of their own. */
const VALUE = /^(bearer|basic) \S+$|[?&][\w-]*(token|key|secret|password|signature)=/i;

const verdictsOnNames = new Memo<boolean>();
const isNameOfOne = (name: string): boolean => NAME.test(name) && !IDENTIFYING.test(name);

/** A guess by a header's name and value. A wrong yes hides a detail, and a wrong no shows a secret. */
export function isCredential(name: string, value = ""): boolean {
  return verdictsOnNames.of(name, isNameOfOne) || VALUE.test(value);
}
