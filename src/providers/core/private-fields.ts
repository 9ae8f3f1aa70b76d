const CREDENTIAL =
  /passw|passphrase|passcode|secret|token|(api|access|private|tls|license|signing|encryption|master|ssh|hmac|auth|app|client|account|session|webhook|deploy|stream|integration)[_-]?key|authorization|cookie|credential|connection_?string|(^|[._-])(otp|totp|pin|pwd|pass|dsn|jwt|cvv|cvc)($|[._-])|(verification|recovery|backup|reset|confirmation)_codes?/i;
const PERSONAL =
  /e-?mail|phone|mobile|address|street|postal|postcode|birth|(first|last|full|family|given|sur)_?name|iban|(^|[._-])(ip|ipv[46]|ssn|zip|zipcode|card|shipping)($|[._-])/i;

/**
 * Guesses from a field's name whether it holds a credential or personal data. Used for payloads
 * whose shape the user defines.
 */
export function isPersonalField(path: string): boolean {
  const words = separated(path);
  return CREDENTIAL.test(words) || PERSONAL.test(words);
}

export const HIDDEN = "(hidden)";

/** A systemd unit such as `getty@tty1.service`, and a Git remote, look like email addresses. */
const NOT_AN_EMAIL = /^git@|@[^@]*\.(service|socket|timer|mount|slice|scope|target|path|device)$/;
/** The lookbehind starts an address only at the start of a word, which keeps the search linear. */
const CONTACT =
  /(?<![\w\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}.+-])[\w\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}.+-]+@[\w\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}-]+(?:\.[\w\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}-]+)*\.[a-z\p{sc=Cyrillic}\p{sc=Greek}]{2,}|(?<!\d)\+[1-9][\d ()-]{7,}\d|\(?\b\d{3}\)?[ .-]\d{3}[ .-]\d{4}\b/giu;

/** Replaces email addresses and phone numbers in running text. */
export function withoutContacts(text: string): string {
  return text.replace(CONTACT, (found) => (NOT_AN_EMAIL.test(found) ? found : HIDDEN));
}

/** `"name": "value"` as in JSON, or `name=value`. Prose such as `Bad token: expired` is neither. */
const ASSIGNMENT =
  /(?<![\w.-])([\w.-]{2,60})(?:("\s?:\s?")[^"]+|(=)(?:"[^"]*"|'[^']*'|[^\s&;,"']+))/g;
/** The value of an Authorization header. A digit or a capital inside tells a token from a word. */
const AUTH_SCHEME = /\b(Bearer|Basic) (?=[a-z]*\d|[\w.~+/-]+[A-Z\d])[\w.~+/-]{6,}=*/g;

/** Replaces the credentials that a text spells out, such as a log line or JSON inside a string. */
export function withoutCredentials(text: string): string {
  return text
    .replace(ASSIGNMENT, (found, name: string, quoted?: string, plain?: string) =>
      CREDENTIAL.test(separated(name)) ? name + (quoted ?? plain) + HIDDEN : found,
    )
    .replace(AUTH_SCHEME, `$1 ${HIDDEN}`);
}

function separated(name: string): string {
  return name.replace(/(?<=[a-z])(?=[A-Z])/g, "_");
}
