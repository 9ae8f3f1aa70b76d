import { createPublicKey, verify } from "node:crypto";
import { InteractionResponseType, InteractionType } from "discord-api-types/v10";
import type { Request, RequestHandler } from "express";
import { interactionSchema } from "../../discord/interactions/interaction.js";
import type { Interactions } from "../../discord/interactions/interactions.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { MINUTE, SECOND } from "../../lib/duration.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { isJsonObject, parseJson } from "../../lib/json.js";
import { withBody } from "../hardening/read-body.js";
import { sendJson } from "../responses/respond.js";

const UNAUTHENTICATED_TENANT = "unauthenticated interactions";
const MAX_BODY_BYTES = 1024 * 1024;
/**
 * How far a request's timestamp may be off. It must not exceed the time for which `Interactions`
 * remembers ids, or a recorded request could be replayed.
 */
const TOLERANCE_MS = MINUTE;

/**
 * Receives interactions over HTTP. Discord deliberately sends invalid signatures, and disables an
 * endpoint that accepts one.
 */
export function interactionsRoute(
  interactions: Interactions,
  publicKey: () => Promise<string>,
): RequestHandler {
  return async (request, response) => {
    const json = await withBody(
      request,
      { tenant: UNAUTHENTICATED_TENANT, limit: MAX_BODY_BYTES },
      async (body) => {
        const key = await publicKey();
        await runStep(UNAUTHENTICATED_TENANT, () => checkSignature(request, body, key));
        return parseJson(body.toString());
      },
    );
    if (isJsonObject(json) && json.type === InteractionType.Ping) {
      return sendJson(response, 200, { type: InteractionResponseType.Pong });
    }
    await interactions.handle(parseInput(interactionSchema, json), async (answer) =>
      sendJson(response, 200, answer),
    );
    if (!response.headersSent)
      throw new UserError(
        "This interaction was handled already, or the relay's storage is unavailable.",
        "ALREADY_EXISTS",
      );
  };
}

function checkSignature(request: Request, body: Buffer, publicKeyHex: string): void {
  const timestamp = request.get("x-signature-timestamp") ?? "";
  const signature = request.get("x-signature-ed25519") ?? "";
  const x = Buffer.from(publicKeyHex, "hex").toString("base64url");
  const key = createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } });
  const isSigned =
    /^[\da-f]{128}$/i.test(signature) &&
    verify(null, Buffer.concat([Buffer.from(timestamp), body]), key, Buffer.from(signature, "hex"));
  if (!isSigned)
    throw new UserError(
      "The signature does not match this application's public key.",
      "UNAUTHORIZED",
    );
  if (!(Math.abs(Date.now() - Number(timestamp) * SECOND) <= TOLERANCE_MS)) {
    throw new UserError(
      "The timestamp is more than a minute off. Check this machine's clock.",
      "UNAUTHORIZED",
    );
  }
}
