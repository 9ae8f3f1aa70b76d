import { type ErrorCode, UserError } from "../lib/errors.js";
import type { SentenceKey } from "./catalogues/define.js";
import { english } from "./english.js";
import type { Translator, ValuesOf } from "./translator.js";

/** Text from code that does not know who will read it. The language is chosen later. */
export type Phrase = (t: Translator) => string;

export function phrase<Key extends SentenceKey>(key: Key, ...values: ValuesOf<Key>): Phrase {
  return (t) => t.text(key, ...values);
}

/** A refusal that members and moderators get in their own language. Its `message` is in English. */
export class TranslatableError extends UserError {
  constructor(
    readonly phrase: Phrase,
    code?: ErrorCode,
  ) {
    super(phrase(english), code);
  }
}
