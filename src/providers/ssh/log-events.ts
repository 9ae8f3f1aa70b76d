import { isIP } from "node:net";
import { hashKey } from "../../lib/hash-key.js";
import { isJsonObject, type JsonObject } from "../../lib/json.js";
import type { ParsedEvent } from "../core/provider.js";
import { dropbearPeer, readDropbear } from "./dropbear.js";
import type { LogRecord } from "./envelope.js";
import type { LineMatch } from "./line-match.js";
import { readOpenSsh } from "./openssh.js";
import { UnnamedFailures } from "./unnamed-failures.js";

const REPEATED = /^message repeated (\d+) times: \[ ?(.*)\]$/s;
const MAX_REPEATS = 1000;

export interface LogEvent extends ParsedEvent {
  payload: JsonObject;
  /** What reported the event: "log", "pam", "policy" or "hook". Stored in deduplication keys. */
  reporter: string;
  /** A hash that identifies the SSH connection. Empty for an event from a hook. */
  connection: string;
}

/**
 * Turns one request's log messages into events. Messages must be passed in order, because a line
 * can depend on an earlier line from the same process.
 */
export class LogReader {
  readonly #earlierByProcess = new Map<string, Partial<LineMatch>>();
  readonly #unnamedFailures = new UnnamedFailures();

  /** Returns a record's events, usually one or none. `lineId` identifies the line, if possible. */
  eventsIn(record: LogRecord, lineId: string | undefined): LogEvent[] {
    const [, repeats, message = record.message] = REPEATED.exec(record.message) ?? [];
    const reported = this.#read(message, record);
    const parsed = this.#unnamedFailures.read(message, record, reported) ?? reported;
    if (!parsed || !isAddress(parsed.ip)) return [];
    // Any local user can write a line tagged sshd, so trust only root's lines. The exception is the
    // disconnect line, which sshd logs from the user's process.
    const mayComeFromUser = parsed.type === "ssh.logout" && !parsed.reporter;
    if ((record.uid ?? "0") !== "0" && !mayComeFromUser) return [];

    const connection = connectionOf(parsed, record);
    const event = {
      type: parsed.type,
      payload: payloadOf(parsed, record),
      reporter: parsed.reporter ?? "log",
      connection,
    };
    const isOncePerConnection = parsed.type === "ssh.invalid_user" || parsed.isFallbackFailure;
    // sshd often logs one failure in several lines. They share a delivery id, so only the first
    // counts.
    if (isOncePerConnection) return [{ ...event, deliveryId: record.time && connection }];
    const covers = parsed.type === "ssh.failed" && record.time ? connection : undefined;
    if (repeats === undefined)
      return [...invalidUserEvents(event, record), { ...event, deliveryId: lineId, covers }];
    return Array.from({ length: Math.min(Number(repeats), MAX_REPEATS) }, (_, index) => ({
      ...event,
      deliveryId: lineId && `${lineId}-${index}`,
    }));
  }

  #read(message: string, { host, pid }: LogRecord): LineMatch | undefined {
    const process = pid && `${host} ${pid}`;
    const parsed = readOpenSsh(message) ?? readDropbear(message);
    if (!process) return parsed;
    const earlier = this.#earlierByProcess.get(process);
    const peer = dropbearPeer(message);
    if (peer) this.#earlierByProcess.set(process, peer);
    if (!parsed) return undefined;
    const { user, ip, port, reason } = parsed;
    if (parsed.type === "ssh.login" || reason)
      this.#earlierByProcess.set(process, { user, ip, port, reason });
    if (earlier === undefined || earlier.user !== user) return parsed;
    const completed = ip ? parsed : { ...parsed, ip: earlier.ip, port: earlier.port };
    if (!earlier.reason || earlier.ip !== ip) return completed;
    const isFallbackFailure = parsed.isFallbackFailure ?? parsed.type === "ssh.invalid_user";
    return {
      ...completed,
      type: "ssh.failed",
      known_user: true,
      reason: earlier.reason,
      isFallbackFailure,
    };
  }
}

/**
 * Returns a hash that identifies a line's connection. For a nonexistent account, dropbear logs no
 * user and only sometimes the address, so the address is left out if there is a pid.
 */
function connectionOf(
  { user, ip = "", port }: LineMatch,
  { host = "", pid, time = "" }: LogRecord,
): string {
  const peer = user === undefined && pid ? "" : ip;
  return hashKey(host, pid ?? port ?? "", peer, user ?? "", time.slice(0, "2026-01-01".length));
}

/**
 * Derives an `ssh.invalid_user` event from dropbear's final line for a nonexistent account, because
 * that line may be the only one with the client's address.
 */
function invalidUserEvents(event: LogEvent, { time }: LogRecord): LogEvent[] {
  const { known_user: isKnown, ...payload } = event.payload;
  if (isKnown !== false || "user" in payload || !time) return [];
  return [{ ...event, type: "ssh.invalid_user", payload, deliveryId: event.connection }];
}

/**
 * Drops the public key failures of connections that then logged in. A client offers its keys one by
 * one, so the keys before the accepted one are not failed logins.
 */
export function withoutOfferedKeys<Event extends ParsedEvent>(events: readonly Event[]): Event[] {
  const fieldsOf = ({ payload }: Event): JsonObject => (isJsonObject(payload) ? payload : {});
  const peerOf = (event: Event): string =>
    ["host", "ip", "port"].map((key) => fieldsOf(event)[key]).join(" ");
  const loggedIn = new Set(events.filter(({ type }) => type === "ssh.login").map(peerOf));
  return events.filter(
    (event) =>
      !(
        event.type === "ssh.failed" &&
        fieldsOf(event).method === "publickey" &&
        loggedIn.has(peerOf(event))
      ),
  );
}

function payloadOf(
  { type: _, isFallbackFailure: __, reporter: ___, port, ...fields }: LineMatch,
  { host, time }: LogRecord,
): JsonObject {
  const all = { ...fields, port: port && Number(port), host, time };
  return Object.fromEntries(
    Object.entries(all).flatMap(([key, value]) => (value === undefined ? [] : [[key, value]])),
  );
}

/** sshd logs the address as UNKNOWN when it has no socket, such as under a proxy command. */
function isAddress(text: string | undefined): boolean {
  return text === undefined || text === "UNKNOWN" || isIP(text) !== 0;
}
