import { parseStoredJson, stringifyJson } from "../../../src/lib/json.js";

// biome-ignore lint/suspicious/noExplicitAny: an API server holds objects of every shape.
export type Thing = any;

/** Becomes a Status. */
export class Refusal extends Error {
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

export const isObject = (value: unknown): value is Record<string, Thing> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Long integers keep their digits, as they do in Go. */
export const parse = (text: string): Thing => parseStoredJson(text);
export const print = stringifyJson;
