import { z } from "zod";

/** One syslog message, with what its envelope said about it. */
export interface LogRecord {
  message: string;
  host?: string | undefined;
  pid?: string | undefined;
  /** ISO 8601, and without an offset when the log has none. */
  time?: string | undefined;
  /** Only the journal knows who really wrote a message. */
  uid?: string | undefined;
  cursor?: string | undefined;
}

const TAGS = /^(sshd(-session|-auth|\(pam_unix\))?|dropbear)$/;
const MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";

const PRIORITY = String.raw`(?:<\d{1,3}>)?`;
const ISO_TIME = String.raw`\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:?\d\d)?`;
const OLD_TIME = String.raw`[A-Z][a-z]{2} [ \d]?\d \d\d:\d\d:\d\d(?:\.\d+)?`;
/** BusyBox and OpenWrt name them: `auth.info`. */
const FACILITY = String.raw`(?:auth|authpriv|daemon|user|local\d)\.[a-z]+`;
const STRUCTURED_DATA = String.raw`(?:-|(?:\[(?:[^\]\\]|\\.)*\])+)`;
const TAG = String.raw`(?<tag>[^\s[:]+)(?:\[(?<pid>[\d-]+)\]:?|:)`;

// Envelopes come off by position. Searching for a tag would find one in a user name too.
const ENVELOPES = [
  String.raw`<\d{1,3}>1 (?<time>${ISO_TIME}|-) (?<host>\S+) (?<tag>\S+) (?<pid>\S+) \S+ ${STRUCTURED_DATA}`,
  String.raw`(?:[A-Z][a-z]{2} )?(?<time>${OLD_TIME}|${ISO_TIME})(?: \d{4})? (?:\[[\d.]+\] )?(?:(?<host>\S+) )??${FACILITY} ${TAG}`,
  String.raw`${PRIORITY}(?<time>${ISO_TIME}|${OLD_TIME}) (?:(?<host>\S+) )??${TAG}`,
  String.raw`(?<time>${ISO_TIME}) (?<host>\S+) (?<tag>[^\s[:]+)`,
  `${PRIORITY}${TAG}`,
].map((envelope) => new RegExp(`^${envelope} {1,2}\\ufeff?(?<message>.*)$`, "s"));

/** Undefined for a line of another program. A line with no envelope is taken for a bare message. */
export function readSyslogLine(line: string, now: number): LogRecord | undefined {
  // sshd's own "error: " looks like a tag.
  const parts = line.startsWith("error: ")
    ? undefined
    : ENVELOPES.map((envelope) => envelope.exec(line)?.groups).find(Boolean);
  if (!parts) return unstamped({ message: line.replace(/^ /, "") }, now);
  const { tag = "", message = "" } = parts;
  const [host, pid, time] = [parts.host, parts.pid, parts.time].map((part) =>
    part === "-" ? undefined : part,
  );
  return TAGS.test(tag)
    ? unstamped({ message, host, pid, time: time && isoTime(time, now) }, now)
    : undefined;
}

const OWN_STAMP = new RegExp(String.raw`^\[(\d+)\] (${OLD_TIME}) (.*)$`, "s");

/** Debian runs dropbear with -E, which puts the connection's own pid and the time before each message. */
function unstamped(record: LogRecord, now: number): LogRecord {
  const [, pid, time = "", message = ""] = OWN_STAMP.exec(record.message) ?? [];
  return pid ? { ...record, pid, message, time: record.time ?? isoTime(time, now) } : record;
}

const journalSchema = z.object({
  // A message that is not valid text comes as its bytes.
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

/** One line of `journalctl -o json`. Undefined when it is another program's. */
export function readJournalEntry(entry: unknown, now: number): LogRecord | undefined {
  const { data } = journalSchema.safeParse(entry);
  if (!data || !TAGS.test(data.SYSLOG_IDENTIFIER ?? data._COMM ?? "")) return undefined;
  const microseconds = data.__REALTIME_TIMESTAMP;
  return unstamped(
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
  // The traditional form has no year, so it is the one that puts the line nearest to now.
  const [month = "", ...rest] = time.split(/[ :.]+/);
  const [day = 1, hour, minute, second] = rest.map(Number);
  const year = new Date(now).getUTCFullYear();
  const [nearest = now] = [year - 1, year, year + 1]
    .map((each) => Date.UTC(each, MONTHS.indexOf(month) / 3, day, hour, minute, second))
    .sort((a, b) => Math.abs(a - now) - Math.abs(b - now));
  return new Date(nearest).toISOString().slice(0, 19);
}
