import { z } from "zod";
import { parseInput } from "../../lib/errors.js";
import { hashKey } from "../../lib/hash-key.js";
import {
  isJsonObject,
  type Json,
  type JsonObject,
  parseJson,
  tryParseJson,
} from "../../lib/json.js";
import { decodeText } from "../../lib/text.js";
import { type InboundRequest, MAX_EVENTS_PER_REQUEST, type ParsedEvent } from "../core/provider.js";
import { withDuplicateReport } from "./duplicate-reports.js";
import { type LogRecord, readJournalEntry, readSyslogLine } from "./envelope.js";
import { EVENT_TYPES } from "./event-types.js";
import { type LogEvent, LogReader, withoutOfferedKeys } from "./log-events.js";

/** sshd truncates its messages at 500 bytes, so a line longer than this is not worth matching. */
const MAX_SYSLOG_LINE_LENGTH = 4096;
const TYPES = Object.keys(EVENT_TYPES);

const hookEventSchema = z.object({
  type: z
    .string()
    .toLowerCase()
    .transform((type) => (type.startsWith("ssh.") ? type : `ssh.${type}`))
    .pipe(z.enum(TYPES, `Use one of: ${TYPES.join(", ")}.`)),
  test: z.boolean().optional(),
});

/**
 * Parses a body of JSON events (as a PAM hook sends), journal entries or syslog lines. Log lines
 * that describe no SSH event are skipped.
 */
export function parse(request: InboundRequest): ParsedEvent[] {
  return withDuplicateReport(eventsIn(request), request.receivedAt);
}

function eventsIn(request: InboundRequest): LogEvent[] {
  const text = decodeText(request.body);
  if (!/^\s*(\{|\[\s*\{)/.test(text)) return logEvents(syslogRecords(request, text));

  const values = jsonValues(text);
  const isJournal = values.some(
    (value) => isJsonObject(value) && ("MESSAGE" in value || "__CURSOR" in value),
  );
  if (isJournal)
    return logEvents(values.flatMap((value) => readJournalEntry(value, request.receivedAt) ?? []));

  const key = request.headers["idempotency-key"];
  return values.slice(0, MAX_EVENTS_PER_REQUEST + 1).map((value, index) => ({
    ...hookEvent(value),
    deliveryId: key && `${key}-${index}`,
  }));
}

/**
 * Parses one JSON document, or one document per line. Invalid lines are skipped, but if no line is
 * valid this throws.
 */
function jsonValues(text: string): Json[] {
  const whole = tryParseJson(text);
  if (whole !== undefined) return Array.isArray(whole) ? whole : [whole];
  const lines = text
    .split("\n")
    .flatMap((line) => (line.startsWith("{") ? [tryParseJson(line)].filter(isJsonObject) : []));
  return lines.length > 0 ? lines : [parseJson(text)];
}

function syslogRecords({ body, headers, receivedAt }: InboundRequest, text: string): LogRecord[] {
  const [, stream, start] = /^(\S+):(\d+)$/.exec(headers["x-relay-position"] ?? "") ?? [];
  let offset = 0;
  return text.split("\n").flatMap((line) => {
    const cursor = stream && `${stream}:${Number(start) + offset}`;
    // Measure the offset in the raw bytes, because decoding changes the length of invalid UTF-8.
    if (stream) offset = body.indexOf("\n", offset) + 1;
    const record =
      line &&
      line.length <= MAX_SYSLOG_LINE_LENGTH &&
      readSyslogLine(line.replace(/\r$/, ""), receivedAt);
    return record ? { ...record, cursor } : [];
  });
}

function logEvents(records: readonly LogRecord[]): LogEvent[] {
  const occurrences = new Map<string, number>();
  const idOf = ({ cursor, host = "", pid = "", time, message }: LogRecord): string | undefined => {
    if (cursor) return hashKey(cursor, message);
    if (!time) return undefined;
    // Identical failures can be logged in the same second, so number them.
    const key = hashKey(host, pid, time, message);
    occurrences.set(key, (occurrences.get(key) ?? 0) + 1);
    return `${key}-${occurrences.get(key)}`;
  };

  const reader = new LogReader();
  const events: LogEvent[] = [];
  for (const record of records) {
    // A few "message repeated" lines can expand to millions of events. Stop past the limit, where
    // ingest rejects the request anyway.
    if (events.length > MAX_EVENTS_PER_REQUEST) break;
    events.push(...reader.eventsIn(record, idOf(record)));
  }
  return withoutOfferedKeys(events);
}

function hookEvent(value: Json): LogEvent {
  const { type, test } = parseInput(hookEventSchema, value);
  const { type: _, test: __, ...payload } = value as JsonObject;
  return { type, test, payload, reporter: "hook", connection: "" };
}
