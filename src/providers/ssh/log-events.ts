import { isIP } from "node:net";
import { hashKey } from "../../lib/hash-key.js";
import { isJsonObject, type JsonObject } from "../../lib/json.js";
import type { ParsedEvent } from "../core/provider.js";
import { dropbearPeer, readDropbear } from "./dropbear.js";
import type { LogRecord } from "./envelope.js";
import type { LineMatch } from "./line-match.js";
import { readOpenSsh } from "./openssh.js";

const REPEATED = /^message repeated (\d+) times: \[ ?(.*)\]$/s;
const MAX_REPEATS = 1000;

export interface LogEvent extends ParsedEvent {
  payload: JsonObject;
  witness: string;
  connection: string;
}

/** Reads one request's log messages in order, since a line may rely on an earlier one of its process. */
export class LogReader {
  readonly #earlier = new Map<string, Partial<LineMatch>>();

  /** Usually one event or none. `lineId` names the line, where that can be. */
  eventsIn(record: LogRecord, lineId: string | undefined): LogEvent[] {
    const [, repeats, message = record.message] = REPEATED.exec(record.message) ?? [];
    const matchResult = this.#read(message, record);
    if (!matchResult || !isAddress(matchResult.ip)) return [];
    // Anybody can write a line tagged sshd. Only the goodbye may come from the user's own process.
    const mayBeUsers = matchResult.type === "ssh.logout" && !matchResult.witness;
    if ((record.uid ?? "0") !== "0" && !mayBeUsers) return [];

    const connection = connectionOf(matchResult, record);
    const event = {
      type: matchResult.type,
      payload: payloadOf(matchResult, record),
      witness: matchResult.witness ?? "log",
      connection,
    };
    const isOncePerConnection = matchResult.type === "ssh.invalid_user" || matchResult.isEpilogue;
    // sshd often tells one failure in several lines. They share an id, so only the first counts.
    if (isOncePerConnection) return [{ ...event, deliveryId: record.time && connection }];
    const covers = matchResult.type === "ssh.failed" && record.time ? connection : undefined;
    if (repeats === undefined)
      return [...missingAccountIn(event, record), { ...event, deliveryId: lineId, covers }];
    return Array.from({ length: Math.min(Number(repeats), MAX_REPEATS) }, (_, index) => ({
      ...event,
      deliveryId: lineId && `${lineId}-${index}`,
    }));
  }

  #read(message: string, { host, pid }: LogRecord): LineMatch | undefined {
    const process = pid && `${host} ${pid}`;
    const matchResult = readOpenSsh(message) ?? readDropbear(message);
    if (!process) return matchResult;
    const earlier = this.#earlier.get(process);
    const peer = dropbearPeer(message);
    if (peer) this.#earlier.set(process, peer);
    if (!matchResult) return undefined;
    const { user, ip, port, reason } = matchResult;
    if (matchResult.type === "ssh.login" || reason)
      this.#earlier.set(process, { user, ip, port, reason });
    if (earlier === undefined || earlier.user !== user) return matchResult;
    const completed = ip ? matchResult : { ...matchResult, ip: earlier.ip, port: earlier.port };
    if (!earlier.reason || earlier.ip !== ip) return completed;
    const isEpilogue = matchResult.isEpilogue ?? matchResult.type === "ssh.invalid_user";
    return {
      ...completed,
      type: "ssh.failed",
      known_user: true,
      reason: earlier.reason,
      isEpilogue,
    };
  }
}

/** Dropbear names no user for a missing account, and does not always name the address. */
function connectionOf(
  { user, ip = "", port }: LineMatch,
  { host = "", pid, time = "" }: LogRecord,
): string {
  const peer = user === undefined && pid ? "" : ip;
  return hashKey(host, pid ?? port ?? "", peer, user ?? "", time.slice(0, "2026-01-01".length));
}

/** Dropbear's last line of a connection may be the only one with its address. */
function missingAccountIn(event: LogEvent, { time }: LogRecord): LogEvent[] {
  const { known_user: isKnown, ...payload } = event.payload;
  if (isKnown !== false || "user" in payload || !time) return [];
  return [{ ...event, type: "ssh.invalid_user", payload, deliveryId: event.connection }];
}

/** A client offers its keys one by one. Those before the right one are no failed logins. */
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
  { type: _, isEpilogue: __, witness: ___, port, ...fields }: LineMatch,
  { host, time }: LogRecord,
): JsonObject {
  const all = { ...fields, port: port && Number(port), host, time };
  return Object.fromEntries(
    Object.entries(all).flatMap(([key, value]) => (value === undefined ? [] : [[key, value]])),
  );
}

/** sshd says UNKNOWN when it has no socket, as under a proxy command. */
function isAddress(text: string | undefined): boolean {
  return text === undefined || text === "UNKNOWN" || isIP(text) !== 0;
}
