import { isIP } from "node:net";
import { hashKey } from "../../model/hash-key.js";
import { isJsonObject, type JsonObject } from "../../model/json.js";
import type { ParsedEvent } from "../provider.js";
import { readDropbear } from "./dropbear.js";
import type { LogRecord } from "./envelope.js";
import { readOpenSsh } from "./openssh.js";
import type { Sighting } from "./sighting.js";

const REPEATED = /^message repeated (\d+) times: \[ ?(.*)\]$/s;
const MAX_REPEATS = 1000;

/** The events in one log message: usually one or none. `lineId` names the line, where that can be. */
export function eventsIn(record: LogRecord, lineId: string | undefined): ParsedEvent[] {
  const [, repeats, message = record.message] = REPEATED.exec(record.message) ?? [];
  const sighting = readOpenSsh(message) ?? readDropbear(message);
  if (!sighting || !isAddress(sighting.ip)) return [];
  // Anybody can write a line tagged sshd. Only the goodbye may come from the user's own process.
  if ((record.uid ?? "0") !== "0" && sighting.type !== "ssh.logout") return [];

  const event = { type: sighting.type, payload: payloadOf(sighting, record) };
  if (repeats === undefined) return [{ ...event, ...identify(sighting, record, lineId) }];
  return Array.from({ length: Math.min(Number(repeats), MAX_REPEATS) }, (_, index) => ({
    ...event,
    deliveryId: lineId && `${lineId}-${index}`,
  }));
}

/** sshd often tells one failure in several lines. They share an id, so only the first counts. */
function identify(
  { type, user = "", ip, port, isEpilogue }: Sighting,
  { host = "", pid, time }: LogRecord,
  lineId: string | undefined,
): Pick<ParsedEvent, "deliveryId" | "covers"> {
  if (type === "ssh.login" || type === "ssh.logout" || !time) return { deliveryId: lineId };
  const connection = hashKey(host, pid ?? port ?? "", ip, user, time.slice(0, "2026-01-01".length));
  return type === "ssh.invalid_user" || isEpilogue
    ? { deliveryId: connection }
    : { deliveryId: lineId, covers: connection };
}

/** A client offers its keys one by one. Those before the right one are no failed logins. */
export function withoutOfferedKeys(events: readonly ParsedEvent[]): ParsedEvent[] {
  const fieldsOf = ({ payload }: ParsedEvent): JsonObject => (isJsonObject(payload) ? payload : {});
  const connectionOf = (event: ParsedEvent): string =>
    ["host", "ip", "port"].map((key) => fieldsOf(event)[key]).join(" ");
  const loggedIn = new Set(events.filter(({ type }) => type === "ssh.login").map(connectionOf));
  return events.filter(
    (event) =>
      !(
        event.type === "ssh.failed" &&
        fieldsOf(event).method === "publickey" &&
        loggedIn.has(connectionOf(event))
      ),
  );
}

function payloadOf(
  { type: _, isEpilogue: __, port, ...fields }: Sighting,
  { host, time }: LogRecord,
): JsonObject {
  const all = { ...fields, port: port && Number(port), host, time };
  return Object.fromEntries(
    Object.entries(all).flatMap(([key, value]) => (value === undefined ? [] : [[key, value]])),
  );
}

/** sshd says UNKNOWN when it has no socket, as under a proxy command. */
function isAddress(text: string): boolean {
  return text === "UNKNOWN" || isIP(text) !== 0;
}
