import { request } from "undici";
import { codeOf, UserError } from "../lib/errors.js";
import { isJsonObject, type Json, parseJson, stringifyJson } from "../lib/json.js";
import type { Settings } from "../settings/settings.js";
import { DataFolder, type RelayAddress } from "../storage/backend/data-folder.js";

export interface ApiTarget {
  /** The relay's URL. The default is the relay on this machine. */
  url?: string;
  /** The workspace's id. The default is the key's workspace. */
  workspace?: string;
}

/** Calls the REST API of a running relay: a POST when there is a body, and else a GET. */
export async function callApi<Answer>(
  settings: Settings,
  { url, workspace }: ApiTarget,
  path: string,
  body?: object,
  method?: "DELETE",
): Promise<Answer> {
  // The key in the data folder belongs to this installation, so never send it to a given --url.
  const key =
    settings.RELAY_API_KEY ??
    settings.RELAY_ADMIN_KEY ??
    (url ? undefined : new DataFolder(settings.DATA_DIR).readKey("admin"));
  if (!key)
    throw new UserError(
      "A key is needed. Set RELAY_API_KEY, or DATA_DIR to the folder of the relay on this machine.",
    );
  const base = `${url ?? addressOf(settings).url}/api${workspace ? `/organizations/${workspace}` : ""}`;
  const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
  return (await requestRelay(base + path, {
    method,
    headers,
    body: body && stringifyJson(body),
  })) as Answer;
}

/** The address that the local relay recorded in its data folder, or else one from the settings. */
export function addressOf(settings: Settings): RelayAddress {
  const url = `http://localhost:${settings.PORT ?? 8080}`;
  return (
    new DataFolder(settings.DATA_DIR).readAddress() ?? {
      url,
      publicUrl: settings.PUBLIC_URL ?? url,
    }
  );
}

/** Sends a request to a running relay. An error response is thrown with the relay's message. */
export async function requestRelay(
  url: string,
  {
    method,
    headers,
    body,
  }: { method?: "DELETE" | undefined; headers: Record<string, string>; body: string | undefined },
): Promise<Json> {
  const response = await request(url, {
    method: method ?? (body === undefined ? "GET" : "POST"),
    headers,
    body,
    // No time-out: a large request shares the relay with all other work, and may take long.
    headersTimeout: 0,
  }).catch((error: unknown) => {
    throw new UserError(
      `No relay answers at ${new URL(url).origin} (${codeOf(error)}). Start it with "relay start".`,
    );
  });
  const text = await response.body.text();
  const answer = String(response.headers["content-type"]).includes("json") ? parseJson(text) : null;
  if (response.statusCode < 300) return answer;
  throw new UserError(
    isJsonObject(answer) ? String(answer.message) : `The relay answered ${response.statusCode}.`,
  );
}
