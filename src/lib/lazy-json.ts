import { type Json, parseStoredJson } from "./json.js";

/**
 * A value that is already JSON text. A streamed response writes the text as it is, because it may
 * be too large to parse.
 */
export class RawJson {
  constructor(readonly text: string) {}

  toJSON(): Json {
    return parseStoredJson(this.text);
  }
}

/**
 * A part of a streamed response that is loaded only when the stream reaches it, so that only one
 * such part is in memory at a time.
 */
export class LazyJson {
  constructor(readonly produce: (write: (value: unknown) => Promise<void>) => Promise<void>) {}
}
