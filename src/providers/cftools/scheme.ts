import { hash, randomUUID } from "node:crypto";
import { UserError } from "../../lib/errors.js";
import { parseJson, stringifyJson } from "../../lib/json.js";
import { decodeText } from "../../lib/text.js";
import { equalInConstantTime } from "../core/constant-time.js";
import type {
  InboundRequest,
  ParsedEvent,
  ProviderResponse,
  SignedRequest,
} from "../core/provider.js";

const EVENT = "x-hephaistos-event";
const DELIVERY = "x-hephaistos-delivery";
export const SIGNATURE = "x-hephaistos-signature";

export const ACCEPTED = 204;

/**
 * Responds to CFTools' verification request. Its signature cannot be checked, because CFTools
 * reveals the secret only after this handshake succeeds.
 */
export function handshake({ headers }: InboundRequest): ProviderResponse | undefined {
  return headers[EVENT] === "verification" ? { status: ACCEPTED } : undefined;
}

export function verify({ headers }: InboundRequest, secret: string): string | undefined {
  const { [DELIVERY]: deliveryId, [SIGNATURE]: signature } = headers;
  if (!signature) return missingHeader("X-Hephaistos-Signature");
  if (!deliveryId) return missingHeader("X-Hephaistos-Delivery");
  if (equalInConstantTime(signature.toLowerCase(), signatureOf(deliveryId, secret)))
    return undefined;
  return "The signature does not match this source's secret. Copy the webhook's secret from CFTools Cloud and enter it again: with /relay source secret, or in config.json.";
}

export function parse({ headers, body }: InboundRequest): ParsedEvent[] {
  const type = headers[EVENT];
  if (!type) throw new UserError(missingHeader("X-Hephaistos-Event"));
  const text = decodeText(body);
  return [{ type, payload: text.trim() ? parseJson(text) : {}, deliveryId: headers[DELIVERY] }];
}

export function sign(event: ParsedEvent, secret: string): SignedRequest {
  const deliveryId = event.deliveryId ?? randomUUID();
  return {
    headers: {
      "content-type": "application/json",
      [EVENT]: event.type,
      [DELIVERY]: deliveryId,
      [SIGNATURE]: signatureOf(deliveryId, secret),
      "x-hephaistos-flavor": "WebHookFlavor.CFTOOLS",
      "x-hephaistos-shard": "0",
    },
    body: stringifyJson(event.payload),
  };
}

/**
 * The signature is a plain hash that does not cover the body. Only TLS and deduplication by
 * delivery id protect the body.
 */
function signatureOf(deliveryId: string, secret: string): string {
  return hash("sha256", deliveryId + secret);
}

function missingHeader(name: string): string {
  return `The ${name} header is missing. In CFTools Cloud, set the webhook's format to "Hephaistos v1".`;
}
