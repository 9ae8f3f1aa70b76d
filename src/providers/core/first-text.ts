import { compilePath } from "../../engine/matching/paths.js";
import type { Json } from "../../lib/json.js";
import type { EventView } from "../../model/events/event.js";
import type { InboundRequest } from "./provider.js";

export interface Incoming {
  payload: Json;
  headers: InboundRequest["headers"];
}

export type TextReader = (event: Incoming) => string | undefined;

/** Returns a function that reads the first of `paths` that holds non-blank text or a number. */
export function firstTextReader(paths: readonly string[]): TextReader {
  const readers = paths.map(compilePath);
  return (event) => {
    for (const read of readers) {
      const value = read(event as Pick<EventView, "payload" | "headers">);
      if (typeof value === "number" || typeof value === "bigint") return String(value);
      if (typeof value === "string" && value.trim()) return value.trim();
    }
    return undefined;
  };
}
