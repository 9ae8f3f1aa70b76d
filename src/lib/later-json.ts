import { type Json, parseStoredJson } from "./json.js";

/** JSON that is text already, and may be too large to parse on the way out. */
export class RawJson {
  constructor(readonly text: string) {}

  toJSON(): Json {
    return parseStoredJson(this.text);
  }
}

/** A part of an answer that is fetched when its turn comes, so that only one is in memory at a time. */
export class LaterJson {
  constructor(readonly produce: (write: (value: unknown) => Promise<void>) => Promise<void>) {}
}
