const CREDENTIAL =
  /passw|passphrase|passcode|secret|token|(api|access|private|tls|license)_?key|authorization|cookie|credential|connection_?string|(^|[._-])(otp|totp|pin|pwd|pass|dsn|jwt|cvv|cvc)($|[._-])|(verification|recovery|backup|reset|confirmation)_codes?/i;
const PERSONAL =
  /e-?mail|phone|mobile|address|street|postal|postcode|birth|(first|last|full|family|given)_?name|iban|(^|[._-])(ip|ipv[46]|ssn|zip|zipcode|card|shipping)($|[._-])/i;

/**
 * Guesses from a field's name whether it holds a credential or personal data. Used for payloads
 * whose shape the user defines.
 */
export function isPersonalField(path: string): boolean {
  const words = path.replace(/(?<=[a-z])(?=[A-Z])/g, "_");
  return CREDENTIAL.test(words) || PERSONAL.test(words);
}

/** An instance of a systemd unit, such as `getty@tty1.service`, looks like an email address. */
const SYSTEMD_UNIT = /@[^@]*\.(service|socket|timer|mount|slice|scope|target|path|device)$/;
const CONTACT =
  /[\w.+-]+@[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}|\+\d[\d ()-]{7,}\d|\(?\b\d{3}\)?[ .-]\d{3}[ .-]\d{4}\b/gi;

/** Replaces email addresses and phone numbers in running text. */
export function withoutContacts(text: string): string {
  return text.replace(CONTACT, (found) => (SYSTEMD_UNIT.test(found) ? found : "(hidden)"));
}
