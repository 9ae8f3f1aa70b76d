import { DAY } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import { hashKey } from "../../lib/hash-key.js";
import { clock } from "../../lib/time/clock.js";
import type { Destination } from "../../model/config/destination.js";
import type { Source } from "../../model/config/source.js";
import { getById } from "../validation/kinds.js";
import { MASK } from "../validation/masks.js";
import type { Draft } from "./draft.js";

/**
 * Sets a new secret. The old secret stays valid for a day, which leaves time to update the sender.
 */
export function rotateSecret(
  draft: Draft,
  sourceId: string,
  secret = draft.generateSecret(),
): Source {
  if (secret.trim() === MASK) {
    throw new UserError(
      `"${MASK}" stands for the current secret, so nothing would change. Give a new secret, or none to have one generated.`,
      "VALIDATION_ERROR",
      ["secret"],
    );
  }
  const old = getById(draft.workspace, "sources", sourceId).secret;
  const rotated = draft.update("sources", sourceId, { secret });
  if (old === undefined || old === rotated.secret) return rotated;
  const expiresAt = new Date(clock.now() + DAY).toISOString();
  return draft.amend("sources", sourceId, (source) => ({
    ...source,
    previousSecret: { secret: old, expiresAt },
  }));
}

/** Gives a tunnel a new token. The old token stops working immediately. */
export function rotateToken(draft: Draft, destinationId: string): Destination {
  const { type, name } = getById(draft.workspace, "destinations", destinationId);
  if (type !== "tunnel") throw new UserError(`"${name}" is not a tunnel, so it has no token.`);
  const [tokenHash, updatedAt] = [hashKey(draft.generateSecret()), clock.isoNow()];
  return draft.amend("destinations", destinationId, (tunnel) => ({
    ...tunnel,
    tokenHash,
    updatedAt,
    secretChangedAt: updatedAt,
  }));
}
