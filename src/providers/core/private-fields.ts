const CREDENTIAL =
  /passw|passphrase|passcode|secret|token|(api|access|private|tls|license)_?key|authorization|cookie|credential|connection_?string|(^|[._-])(otp|totp|pin|pwd|pass|dsn|jwt|cvv|cvc)($|[._-])|(verification|recovery|backup|reset|confirmation)_codes?/i;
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

/** A systemd unit such as `getty@tty1.service`, and a Git remote, look like email addresses. */
const NOT_AN_EMAIL = /^git@|@[^@]*\.(service|socket|timer|mount|slice|scope|target|path|device)$/;
/** The lookbehind starts an address only at the start of a word, which keeps the search linear. */
const CONTACT =
  /(?<![\w\p{sc=Latin}.+-])[\w\p{sc=Latin}.+-]+@[\w\p{sc=Latin}-]+(?:\.[\w\p{sc=Latin}-]+)*\.[a-z]{2,}|(?<!\d)\+[1-9][\d ()-]{7,}\d|\(?\b\d{3}\)?[ .-]\d{3}[ .-]\d{4}\b/giu;

/** Replaces email addresses and phone numbers in running text. */
export function withoutContacts(text: string): string {
  return text.replace(CONTACT, (found) => (NOT_AN_EMAIL.test(found) ? found : HIDDEN));
}
