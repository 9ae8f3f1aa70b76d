import { isIP } from "node:net";
import { hashKey } from "../../lib/hash-key.js";
import { isJsonObject, type JsonObject } from "../../lib/json.js";
import type { ParsedEvent } from "../core/provider.js";
import { dropbearPeer, readDropbear } from "./dropbear.js";
import type { LogRecord } from "./envelope.js";
import type { Sighting } from "./line-match.js";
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
  readonly #earlier = new Map<string, Partial<Sighting>>();

  /** Usually one event or none. `lineId` names the line, where that can be. */
  eventsIn(record: LogRecord, lineId: string | undefined): LogEvent[] {
    const [, repeats, message = record.message] = REPEATED.exec(record.message) ?? [];
    const sighting = this.#read(message, record);
    if (!sighting || !isAddress(sighting.ip)) return [];
    // Anybody can write a line tagged sshd. Only the goodbye may come from the user's own process.
    const mayBeUsers = sighting.type === "ssh.logout" && !sighting.witness;
    if ((record.uid ?? "0") !== "0" && !mayBeUsers) return [];

    const connection = connectionOf(sighting, record);
    const event = {
      type: sighting.type,
      payload: payloadOf(sighting, record),
      witness: sighting.witness ?? "log",
      connection,
    };
    const isOncePerConnection = sighting.type === "ssh.invalid_user" || sighting.isEpilogue;
    // sshd often tells one failure in several lines. They share an id, so only the first counts.
    if (isOncePerConnection) return [{ ...event, deliveryId: record.time && connection }];
    const covers = sighting.type === "ssh.failed" && record.time ? connection : undefined;
    if (repeats === undefined)
      return [...missingAccountIn(event, record), { ...event, deliveryId: lineId, covers }];
    return Array.from({ length: Math.min(Number(repeats), MAX_REPEATS) }, (_, index) => ({
      ...event,
      deliveryId: lineId && `${lineId}-${index}`,
    }));
  }

  #read(message: string, { host, pid }: LogRecord): Sighting | undefined {
    const process = pid && `${host} ${pid}`;
    const sighting = readOpenSsh(message) ?? readDropbear(message);
    if (!process) return sighting;
    const earlier = this.#earlier.get(process);
    const peer = dropbearPeer(message);
    if (peer) this.#earlier.set(process, peer);
    if (!sighting) return undefined;
    const { user, ip, port, reason } = sighting;
    if (sighting.type === "ssh.login" || reason)
      this.#earlier.set(process, { user, ip, port, reason });
    if (earlier === undefined || earlier.user !== user) return sighting;
    const completed = ip ? sighting : { ...sighting, ip: earlier.ip, port: earlier.port };
    if (!earlier.reason || earlier.ip !== ip) return completed;
    const isEpilogue = sighting.isEpilogue ?? sighting.type === "ssh.invalid_user";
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
  { user, ip = "", port }: Sighting,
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
  { type: _, isEpilogue: __, witness: ___, port, ...fields }: Sighting,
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
