import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { SECOND } from "../../lib/duration.js";
import { isJsonObject, stringifyJson } from "../../lib/json.js";
import { LaterJson, RawJson } from "../../lib/later-json.js";
import { JSON_HEADERS, sendJson } from "./respond.js";

/** An answer, a list in it, an item, a list in that, and its items. */
const DEEPEST_PART = 4;
/** A reader that takes nothing for this long is hung up on, since it holds room. */
const READER_PATIENCE_MS = 10 * SECOND;

/** Sends an answer of any size: piece by piece, in `party`'s turns, and no faster than it is read. */
export async function streamJson(
  response: ServerResponse,
  tenant: string,
  status: number,
  body: unknown,
): Promise<void> {
  if (body === undefined || status === 204) return sendJson(response, status);
  let unsent = "";
  const put = async (text: string): Promise<void> => {
    unsent += text;
    if (unsent.length < SMALL_BYTES) return;
    if (!response.headersSent) response.writeHead(status, JSON_HEADERS);
    const hasRoom = await runStep(tenant, () => response.write(unsent));
    unsent = "";
    if (!hasRoom) await drained(response);
  };

  const write = async (value: unknown, depth = 0): Promise<void> => {
    if (value instanceof LaterJson) return value.produce((produced) => write(produced, depth));
    if (value instanceof RawJson) return put(value.text);
    const isList = Array.isArray(value);
    if (depth >= DEEPEST_PART || !(isList || isJsonObject(value))) {
      return put(await runStep(tenant, () => stringifyJson(value ?? null)));
    }
    let separator = "";
    unsent += isList ? "[" : "{";
    for (const [key, item] of Object.entries(value)) {
      if (item === undefined && !isList) continue;
      unsent += isList ? separator : `${separator}${JSON.stringify(key)}:`;
      await write(item, depth + 1);
      separator = ",";
    }
    unsent += isList ? "]" : "}";
  };

  try {
    await write(body);
  } catch (error) {
    // Half an answer cannot become an error, but it must not pass for a whole one.
    if (!response.headersSent) throw error;
    return void response.destroy();
  }
  if (response.headersSent) response.end(unsent);
  else sendJson(response, status, new RawJson(unsent));
}

async function drained(response: ServerResponse): Promise<void> {
  if (response.destroyed) throw new Error("The reader hung up.");
  const gone = new AbortController();
  const giveUp = (): void => gone.abort();
  response.once("close", giveUp).socket?.setTimeout(READER_PATIENCE_MS);
  // Behind another answer on its connection it has no socket yet, and is never told if that closes.
  const queued = response.socket ? undefined : setTimeout(giveUp, READER_PATIENCE_MS);
  try {
    await once(response, "drain", { signal: gone.signal });
  } finally {
    clearTimeout(queued);
    response.off("close", giveUp).socket?.setTimeout(0);
  }
}
