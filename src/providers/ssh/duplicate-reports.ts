import { textOf } from "../../lib/json.js";
import type { DuplicateReport } from "../../model/events/event.js";
import type { ParsedEvent } from "../core/provider.js";
import type { LogEvent } from "./log-events.js";

/** Parses a time that has a UTC offset. Returns undefined without one: it could be hours off. */
export function exactTime(time: string): number | undefined {
  const at = /(Z|[+-]\d\d:?\d\d)$/.test(time) ? Date.parse(time) : Number.NaN;
  return at > 0 ? at : undefined;
}

/**
 * Sets each event's `occurredAt` from its log time. Also attaches a duplicate report to events that
 * another log line or a PAM hook may report too.
 */
export function withDuplicateReport(events: readonly LogEvent[], now: number): ParsedEvent[] {
  const times = events.map(({ payload }) => textOf(payload.time ?? ""));
  const zoneless = times.map((time) => (exactTime(time) ? Number.NaN : Date.parse(`${time}Z`)));
  // Times without a zone are read as UTC, which keeps the gaps between lines correct. East of
  // Greenwich that puts them in the future, so shift them all back until none is.
  const ahead = Math.max(0, ...zoneless.filter(Number.isFinite).map((at) => at - now));
  return events.map((logEvent, index): ParsedEvent => {
    const { reporter: _, connection: __, ...event } = logEvent;
    const exact = exactTime(times[index] ?? "");
    const guessed = (zoneless[index] ?? Number.NaN) - ahead;
    return {
      ...event,
      duplicateReport: duplicateReportOf(logEvent, exact ?? now),
      occurredAt: exact ?? (guessed > 0 ? guessed : undefined),
    };
  });
}

function duplicateReportOf(event: LogEvent, at: number): DuplicateReport | undefined {
  const { type, payload, connection, covers } = event;
  const [host = "", user, ip, port] = ["host", "user", "ip", "port"].map((key) =>
    textOf(payload[key] ?? ""),
  );
  // For an account that is not allowed to log in, sshd logs a "not allowed" line and then a wrong
  // password. Both lines describe the same first attempt.
  if (type === "ssh.failed")
    return covers &&
      (payload.reason || payload.known_user === false || user === "root") &&
      event.reporter !== "hook"
      ? { subject: connection, reporter: event.reporter, at }
      : undefined;
  if (type === "ssh.invalid_user") return undefined;
  // One reporter may use the machine's fully qualified name and another its short name.
  const machine = host.toLowerCase().replace(/(?<=^[a-z][^.]*)\..*/, "");
  return {
    subject: `${type} ${machine} ${user}`,
    reporter: event.reporter,
    at,
    details: [ip, port],
  };
}
