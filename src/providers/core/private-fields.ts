const KEY_KINDS =
  "api|access|private|tls|license|signing|encryption|master|ssh|hmac|auth|app|client|account|session|webhook|deploy|stream|integration";
const CREDENTIAL = new RegExp(
  `passw|passphrase|passcode|secret|token|(${KEY_KINDS})[_-]?key|authorization|cookie|credential|connection_?string|(^|[._-])(otp|totp|pin|pwd|pass|dsn|jwt|cvv|cvc)($|[._-])|(verification|recovery|backup|reset|confirmation)_codes?`,
  "i",
);
const PERSONAL =
  /e-?mail|phone|mobile|address|street|postal|postcode|birth|(first|last|full|family|given|sur)_?name|iban|(^|[._-])(ip|ipv[46]|ssn|zip|zipcode|card|shipping)($|[._-])/i;

/**
 * Guesses from a field's name whether it holds a credential or personal data. Used for payloads
 * whose shape the user defines.
 */
export function isPersonalField(path: string): boolean {
  const words = path.replace(/(?<=[a-z])(?=[A-Z])/g, "_");
  return CREDENTIAL.test(words) || PERSONAL.test(words);
}

export const HIDDEN = "(hidden)";

/** A systemd unit such as `getty@tty1.service`, a Git remote and `logo@2x.png` look like email addresses. */
const NOT_AN_EMAIL =
  /^git@|@\dx\.\w+$|@[^@]*\.(service|socket|timer|mount|slice|scope|target|path|device)$/;
/** Only scripts that put spaces between words, or an address would swallow the text around it. */
const LETTER = String.raw`\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}`;
/** The lookbehind starts an address only at the start of a word, which keeps the search linear. */
const EMAIL = String.raw`(?<![\w${LETTER}.+-])[\w${LETTER}.+-]+@[\w${LETTER}-]+(?:\.[\w${LETTER}-]+)*\.[${LETTER}]{2,}`;
const PHONE = String.raw`(?<!\d)\+[1-9][\d ()-]{7,}\d|\(?\b\d{3}\)?[ .-]\d{3}[ .-]\d{4}\b`;
const CONTACT = new RegExp(`${EMAIL}|${PHONE}`, "giu");

/** Replaces email addresses and phone numbers in running text. */
export function withoutContacts(text: string): string {
  return text.replace(CONTACT, (found) => (NOT_AN_EMAIL.test(found) ? found : HIDDEN));
}

/**
 * The end of a name that is certainly a credential's. It is stricter than `CREDENTIAL`, because
 * `max_tokens=5` and `pass=120` in a text are no secrets.
 */
const SECRET_NAME = `(?:passw(?:or)?d|passphrase|pwd|secret|token|authorization|credentials?|(?:${KEY_KINDS}|secret)[_ -]?key)`;
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"|'[^']*'`;
/** `name=value`, or `"name": "value"`. Prose such as `Bad token: expired` is neither. */
const ASSIGNMENT = new RegExp(
  String.raw`(${SECRET_NAME}(?: ?= ?|["'] ?: ?))(?:${QUOTED}|(?:(?:bearer|basic) )?[^\s&;,"'}]+)`,
  "gi",
);
/** A digit tells a bearer token from a word. */
const AUTH_HEADER = /(authorization: ?(?:bearer|basic) |\bbearer (?=[a-z_.-]*\d))[\w.~+/-]+=*/gi;
const ENDS_IN_SECRET_NAME = new RegExp(`${SECRET_NAME}$`, "i");

export function isSecretName(name: string): boolean {
  return ENDS_IN_SECRET_NAME.test(name);
}

/** Replaces the credentials that a text spells out, such as a log line or JSON inside a string. */
export function withoutCredentials(text: string): string {
  return text.replace(ASSIGNMENT, `$1${HIDDEN}`).replace(AUTH_HEADER, `$1${HIDDEN}`);
}
