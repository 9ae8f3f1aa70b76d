import { isJsonObject, type JsonObject, tryParseJson } from "../../lib/json.js";
import type { Provider } from "./provider.js";

/** A greeting is tiny. Not parsing larger bodies keeps unverified requests cheap. */
const MAX_HANDSHAKE_BYTES = 2048;

/** Answers a JSON body of this `type` with one of its own fields, unless its signature is wrong. */
export function echoing(type: string, field: string): NonNullable<Provider["handshake"]> {
  return ({ body }, check) => {
    if (check?.failed || body.length > MAX_HANDSHAKE_BYTES || !body.includes(type))
      return undefined;
    const handshake = tryParseJson(body.toString());
    if (!isJsonObject(handshake) || handshake.type !== type) return undefined;
    const answer: JsonObject = { [field]: handshake[field] ?? null };
    return { status: 200, body: answer };
  };
}
