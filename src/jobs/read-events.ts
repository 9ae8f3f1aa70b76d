import { UserError } from "../lib/errors.js";
import { stringifyJson } from "../lib/json.js";
import { formatSize, MB } from "../lib/size.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import type { Source } from "../model/config/source.js";
import type { Serialized } from "../model/events/event.js";
import { providerOf } from "../providers/configured.js";
import { applyConfiguredPaths } from "../providers/core/configured-paths.js";
import {
  type InboundRequest,
  MAX_EVENTS_PER_REQUEST,
  type ParsedEvent,
} from "../providers/core/provider.js";

const MAX_TYPE_LENGTH = 200;
/** The CPU budget that reading a request costs per byte. Log lines are the slowest to read. */
export const READING_COST = 20;
/**
 * How many times larger than the request its events may be. JSON escapes make text longer, and one
 * log line can stand for a thousand events.
 */
const MAX_GROWTH = 6;

/** Parses a verified request into events. `headers` are the headers that may be stored. */
export function readEvents(
  source: Source,
  request: InboundRequest,
  headers: Readonly<Record<string, string>>,
): Serialized<ParsedEvent>[] {
  // Between threads, a buffer arrives as plain bytes.
  const body = Buffer.from(request.body.buffer, request.body.byteOffset, request.body.length);
  chargeCpu(READING_COST * (body.length + (request.storedMessage?.length ?? 0)));
  const events = applyConfiguredPaths(
    providerOf(source).parse({ ...request, body }, source),
    headers,
    source,
  );
  if (events.length > MAX_EVENTS_PER_REQUEST) {
    throw new UserError("A request holds at most 5,000 events. Send smaller batches.", "TOO_LARGE");
  }

  const limit = Math.max(MAX_GROWTH * body.length, 8 * MB);
  let length = 0;
  return events.map(({ type, payload, ...rest }) => {
    const json = stringifyJson(payload);
    chargeCpu(100 + json.length);
    length += json.length;
    if (length > limit) {
      throw new UserError(
        `The events of this request come to more than ${formatSize(limit)}. Send less at a time.`,
        "TOO_LARGE",
      );
    }
    const cleanType = type.slice(0, MAX_TYPE_LENGTH).replace(/[\p{Cc}\p{Cs}]/gu, " ");
    // The spread comes last: a key after it would make V8 build a new hidden class each time.
    return { type: cleanType, json, ...rest };
  });
}
