import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { SECOND } from "../../lib/duration.js";
import { isJsonObject, stringifyJson } from "../../lib/json.js";
import { LazyJson, RawJson } from "../../lib/lazy-json.js";
import { JSON_HEADERS, sendJson } from "./respond.js";

/**
 * Values at this depth are stringified whole. The levels above are streamed: the response, a list
 * in it, an item of that list, and a list in that item.
 */
const MAX_STREAMED_DEPTH = 4;
/** A client that reads nothing for this long is disconnected, since its response holds memory. */
const READ_TIMEOUT_MS = 10 * SECOND;

/**
 * Sends a JSON response of any size. It is serialised in small main-thread steps that are charged
 * to `tenant`, and no faster than the client reads it.
 */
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
    const canWriteMore = await runStep(tenant, () => response.write(unsent));
    unsent = "";
    if (!canWriteMore) await drained(response);
  };

  const write = async (value: unknown, depth = 0): Promise<void> => {
    if (value instanceof LazyJson) return value.produce((produced) => write(produced, depth));
    if (value instanceof RawJson) return put(value.text);
    const isList = Array.isArray(value);
    if (depth >= MAX_STREAMED_DEPTH || !(isList || isJsonObject(value))) {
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
    // A partly sent response cannot be turned into an error. Destroy the connection, so that the
    // client does not take the response for complete.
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
  response.once("close", giveUp).socket?.setTimeout(READ_TIMEOUT_MS);
  // A response that is pipelined behind another has no socket yet and is never told if the
  // connection closes, so it needs a timer of its own.
  const queued = response.socket ? undefined : setTimeout(giveUp, READ_TIMEOUT_MS);
  try {
    await once(response, "drain", { signal: gone.signal });
  } finally {
    clearTimeout(queued);
    response.off("close", giveUp).socket?.setTimeout(0);
  }
}
