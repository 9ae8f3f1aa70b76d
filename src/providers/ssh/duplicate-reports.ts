import { textOf } from "../../lib/json.js";
import type { DuplicateReport } from "../../model/events/event.js";
import type { ParsedEvent } from "../core/provider.js";
import type { LogEvent } from "./log-events.js";

/** Undefined for a time without a zone, which could be hours off. */
export function exactTime(time: string): number | undefined {
  const at = /(Z|[+-]\d\d:?\d\d)$/.test(time) ? Date.parse(time) : Number.NaN;
  return at > 0 ? at : undefined;
}

/** Gives events their own times, and says of which another line or a PAM hook may tell too. */
export function withDuplicateReport(events: readonly LogEvent[], now: number): ParsedEvent[] {
  const times = events.map(({ payload }) => textOf(payload.time ?? ""));
  const zoneless = times.map((time) => (exactTime(time) ? Number.NaN : Date.parse(`${time}Z`)));
  // Without a zone the gaps between lines are still right. East of Greenwich they would lie in the future.
  const ahead = Math.max(0, ...zoneless.filter(Number.isFinite).map((at) => at - now));
  return events.map(({ witness, connection, ...event }, index) => {
    const exact = exactTime(times[index] ?? "");
    const guessed = (zoneless[index] ?? Number.NaN) - ahead;
    const account = accountOf({ ...event, witness, connection }, exact ?? now);
    return { ...event, account, occurredAt: exact ?? (guessed > 0 ? guessed : undefined) };
  });
}

function accountOf(
  { type, payload, witness, connection, covers }: LogEvent,
  at: number,
): DuplicateReport | undefined {
  const [host = "", user, ip, port] = ["host", "user", "ip", "port"].map((key) =>
    textOf(payload[key] ?? ""),
  );
  // A refused account's first wrong password is the attempt that the refusal told of.
  if (type === "ssh.failed")
    return covers &&
      (payload.reason || payload.known_user === false || user === "root") &&
      witness !== "hook"
      ? { of: connection, witness, at }
      : undefined;
  if (type === "ssh.invalid_user") return undefined;
  // One may have the machine's full name, and the other its first part.
  const machine = host.toLowerCase().replace(/(?<=^[a-z][^.]*)\..*/, "");
  return { of: `${type} ${machine} ${user}`, witness, at, details: [ip, port] };
}
