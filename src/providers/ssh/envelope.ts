import { z } from "zod";

/** One log message, with the metadata from its envelope (the syslog header or journal fields). */
export interface LogRecord {
  message: string;
  host?: string | undefined;
  pid?: string | undefined;
  /** An ISO 8601 time. It has no UTC offset if the log line has none. */
  time?: string | undefined;
  /** The id of the user who wrote the message. Only the journal records it. */
  uid?: string | undefined;
  /** The message's position in its log: a journal cursor, or a stream id and byte offset. */
  cursor?: string | undefined;
}

const TAGS = /^(sshd(-session|-auth|\(pam_unix\))?|dropbear)$/;
const MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";

const PRIORITY = String.raw`(?:<\d{1,3}>)?`;
const ISO_TIME = String.raw`\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:?\d\d)?`;
const BSD_TIME = String.raw`[A-Z][a-z]{2} [ \d]?\d \d\d:\d\d:\d\d(?:\.\d+)?`;
/** BusyBox and OpenWrt log the facility and severity by name, such as `auth.info`. */
const FACILITY = String.raw`(?:auth|authpriv|daemon|user|local\d)\.[a-z]+`;
const STRUCTURED_DATA = String.raw`(?:-|(?:\[(?:[^\]\\]|\\.)*\])+)`;
const TAG = String.raw`(?<tag>[^\s[:]+)(?:\[(?<pid>[\d-]+)\]:?|:)`;

// Envelopes are matched from the start of the line. Searching for a tag instead could find one
// inside a user name.
const ENVELOPES = [
  String.raw`<\d{1,3}>1 (?<time>${ISO_TIME}|-) (?<host>\S+) (?<tag>\S+) (?<pid>\S+) \S+ ${STRUCTURED_DATA}`,
  String.raw`(?:[A-Z][a-z]{2} )?(?<time>${BSD_TIME}|${ISO_TIME})(?: \d{4})? (?:\[[\d.]+\] )?(?:(?<host>\S+) )??${FACILITY} ${TAG}`,
  String.raw`${PRIORITY}(?<time>${ISO_TIME}|${BSD_TIME}) (?:(?<host>\S+) )??${TAG}`,
  String.raw`(?<time>${ISO_TIME}) (?<host>\S+) (?<tag>[^\s[:]+)`,
  `${PRIORITY}${TAG}`,
].map((envelope) => new RegExp(`^${envelope} {1,2}\\ufeff?(?<message>.*)$`, "s"));

/**
 * Parses a syslog line. Returns undefined if another program wrote it. A line without an envelope
 * is treated as a bare message.
 */
export function readSyslogLine(line: string, now: number): LogRecord | undefined {
  // sshd's own "error: " and "userauth_pubkey: " look like tags.
  const parts = /^(error|userauth_pubkey): /.test(line)
    ? undefined
    : ENVELOPES.map((envelope) => envelope.exec(line)?.groups).find(Boolean);
  if (!parts) return stripDropbearPrefix({ message: line.replace(/^ /, "") }, now);
  const { tag = "", message = "" } = parts;
  const [host, pid, time] = [parts.host, parts.pid, parts.time].map((part) =>
    part === "-" ? undefined : part,
  );
  return TAGS.test(tag)
    ? stripDropbearPrefix({ message, host, pid, time: time && isoTime(time, now) }, now)
    : undefined;
}

const DROPBEAR_PREFIX = new RegExp(String.raw`^\[(\d+)\] (${BSD_TIME}) (.*)$`, "s");

/**
 * Debian runs dropbear with -E, which prefixes each message with the connection's pid and the time.
 * This moves that prefix into the record's fields.
 */
function stripDropbearPrefix(record: LogRecord, now: number): LogRecord {
  const [, pid, time = "", message = ""] = DROPBEAR_PREFIX.exec(record.message) ?? [];
  return pid ? { ...record, pid, message, time: record.time ?? isoTime(time, now) } : record;
}

const journalSchema = z.object({
  // journalctl outputs a message that is not valid text as an array of bytes.
  MESSAGE: z.union([
    z.string(),
    z.array(z.number()).transform((bytes) => Buffer.from(bytes).toString()),
  ]),
  SYSLOG_IDENTIFIER: z.string().optional(),
  _COMM: z.string().optional(),
  _HOSTNAME: z.string().optional(),
  _PID: z.coerce.string().optional(),
  _UID: z.coerce.string().optional(),
  __CURSOR: z.string().optional(),
  __REALTIME_TIMESTAMP: z.coerce.number().min(0).max(1e17).optional(),
});

/** Parses one entry of `journalctl -o json`. Returns undefined if another program wrote it. */
export function readJournalEntry(entry: unknown, now: number): LogRecord | undefined {
  const { data } = journalSchema.safeParse(entry);
  if (!data || !TAGS.test(data.SYSLOG_IDENTIFIER ?? data._COMM ?? "")) return undefined;
  const microseconds = data.__REALTIME_TIMESTAMP;
  return stripDropbearPrefix(
    {
      message: data.MESSAGE,
      host: data._HOSTNAME,
      pid: data._PID,
      uid: data._UID,
      cursor: data.__CURSOR,
      time: microseconds === undefined ? undefined : new Date(microseconds / 1000).toISOString(),
    },
    now,
  );
}

function isoTime(time: string, now: number): string | undefined {
  if (/^\d/.test(time)) {
    const parsed = new Date(time);
    if (Number.isNaN(parsed.getTime())) return undefined;
    return /(Z|[+-]\d\d:?\d\d)$/.test(time) ? parsed.toISOString() : time;
  }
  // The traditional syslog format has no year, so pick the year that is closest to now.
  const [month = "", ...rest] = time.split(/[ :.]+/);
  const [day = 1, hour, minute, second] = rest.map(Number);
  const year = new Date(now).getUTCFullYear();
  const [nearest = now] = [year - 1, year, year + 1]
    .map((each) => Date.UTC(each, MONTHS.indexOf(month) / 3, day, hour, minute, second))
    .sort((a, b) => Math.abs(a - now) - Math.abs(b - now));
  return new Date(nearest).toISOString().slice(0, 19);
}
