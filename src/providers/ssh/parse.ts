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

/** sshd's messages end at 500 bytes, so a longer line is not worth matching. */
const LONGEST_SYSLOG_LINE = 4096;
const TYPES = Object.keys(EVENT_TYPES);

const readySchema = z.object({
  type: z
    .string()
    .toLowerCase()
    .transform((type) => (type.startsWith("ssh.") ? type : `ssh.${type}`))
    .pipe(z.enum(TYPES, `Use one of: ${TYPES.join(", ")}.`)),
  test: z.boolean().optional(),
});

/** Reads ready events, journal entries or log lines. Lines that mean nothing here are passed over. */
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
    ...readyEvent(value),
    deliveryId: key && `${key}-${index}`,
  }));
}

/** One document or one per line. A broken line is passed over, unless all are. */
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
    // Found in the bytes, since a line that is not valid UTF-8 has another length as text.
    if (stream) offset = body.indexOf("\n", offset) + 1;
    const record =
      line &&
      line.length <= LONGEST_SYSLOG_LINE &&
      readSyslogLine(line.replace(/\r$/, ""), receivedAt);
    return record ? { ...record, cursor } : [];
  });
}

function logEvents(records: readonly LogRecord[]): LogEvent[] {
  const twins = new Map<string, number>();
  const idOf = ({ cursor, host = "", pid = "", time, message }: LogRecord): string | undefined => {
    if (cursor) return hashKey(cursor, message);
    if (!time) return undefined;
    // Identical failures can share a second, so each is numbered.
    const key = hashKey(host, pid, time, message);
    twins.set(key, (twins.get(key) ?? 0) + 1);
    return `${key}-${twins.get(key)}`;
  };

  const reader = new LogReader();
  const events: LogEvent[] = [];
  for (const record of records) {
    // A few lines can claim millions of repeats. Past the limit, intake refuses the request anyway.
    if (events.length > MAX_EVENTS_PER_REQUEST) break;
    events.push(...reader.eventsIn(record, idOf(record)));
  }
  return withoutOfferedKeys(events);
}

function readyEvent(value: Json): LogEvent {
  const { type, test } = parseInput(readySchema, value);
  const { type: _, test: __, ...payload } = value as JsonObject;
  return { type, test, payload, witness: "hook", connection: "" };
}
