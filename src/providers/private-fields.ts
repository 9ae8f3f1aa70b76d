const CREDENTIAL = /passw|secret|token|api_?key|authorization|cookie|private_?key/i;
const PERSONAL =
  /e-?mail|phone|mobile|address|street|postal|zip|birth|(first|last|full|family|given)_?name|iban|card|ssn|(^|[._])ip($|[._])/i;

export function isCredentialField(path: string): boolean {
  return CREDENTIAL.test(path);
}

/** A guess by the field's name, for payloads whose shape is the user's own. */
export function isPersonalField(path: string): boolean {
  return CREDENTIAL.test(path) || PERSONAL.test(path);
}

const CONTACT =
  /[\w.+-]+@[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}|\+\d[\d ()-]{7,}\d|\(?\b\d{3}\)?[ .-]\d{3}[ .-]\d{4}\b/gi;

/** Replaces email addresses and phone numbers in running text. */
export function withoutContacts(text: string): string {
  return text.replace(CONTACT, "(hidden)");
}
