import { isJsonObject, type JsonObject, tryParseJson } from "../../lib/json.js";
import type { Provider } from "./provider.js";

/** Handshakes are tiny. Not parsing larger bodies keeps unverified requests cheap. */
const MAX_HANDSHAKE_BYTES = 2048;

/**
 * Creates a handshake handler that responds to a JSON body of the given `type` by echoing the
 * body's `field`. The handler ignores a request whose signature is wrong.
 */
export function echoHandshake(type: string, field: string): NonNullable<Provider["handshake"]> {
  return ({ body }, check) => {
    if (check?.failed || body.length > MAX_HANDSHAKE_BYTES || !body.includes(type))
      return undefined;
    const handshake = tryParseJson(body.toString());
    if (!isJsonObject(handshake) || handshake.type !== type) return undefined;
    const answer: JsonObject = { [field]: handshake[field] ?? null };
    return { status: 200, body: answer };
  };
}
