import { request } from "undici";
import { openCatalog } from "../app/open-catalog.js";
import type { Settings } from "../app/settings.js";
import type { Catalog } from "../catalog/catalog.js";
import { codeOf, UserError } from "../model/errors.js";
import { isJsonObject, type Json, parseJson, stringifyJson } from "../model/json.js";
import { type Address, DataFolder } from "../storage/data-folder.js";
import { openStorage, type Storage } from "../storage/storage.js";

export interface Installation {
  storage: Storage;
  catalog: Catalog;
  /** Where the relay listens, or last did. */
  address: Address;
}

/** Looks at an installation's data without disturbing the relay that may be running on it. */
export async function visit<Result>(
  settings: Settings,
  work: (installation: Installation) => Promise<Result>,
): Promise<Result> {
  const storage = await openStorage(settings, "visitor");
  try {
    const address = addressOf(settings);
    return await work({
      storage,
      address,
      catalog: await openCatalog(storage, settings),
    });
  } finally {
    await storage.close();
  }
}

/** Calls the REST API of the running relay as its operator. */
export async function callApi<Answer>(
  settings: Settings,
  path: string,
  body: object,
): Promise<Answer> {
  const key = settings.RELAY_ADMIN_KEY ?? new DataFolder(settings.DATA_DIR).readKey("admin");
  if (!key)
    throw new UserError(
      "The operator's key is needed. Set RELAY_ADMIN_KEY, or DATA_DIR to the relay's folder.",
    );
  const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
  return (await postToRelay(`${addressOf(settings).url}/api${path}`, {
    headers,
    body: stringifyJson(body),
  })) as Answer;
}

function addressOf(settings: Settings): Address {
  const url = `http://localhost:${settings.PORT ?? 8080}`;
  return (
    new DataFolder(settings.DATA_DIR).readAddress() ?? {
      url,
      publicUrl: settings.PUBLIC_URL ?? url,
    }
  );
}

/** Posts to a running relay, and turns its refusal into an error with its own words. */
export async function postToRelay(
  url: string,
  { headers, body }: { headers: Record<string, string>; body: string },
): Promise<Json> {
  const response = await request(url, { method: "POST", headers, body }).catch((error: unknown) => {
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
