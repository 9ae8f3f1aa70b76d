import { DAY } from "../model/duration.js";
import { randomSecret } from "../model/ids.js";
import type { Source } from "../model/source.js";
import type { Draft } from "./draft.js";
import { getById } from "./kinds.js";

/** Sets a new secret. The old one stays good for a day, so that the sender can be changed in peace. */
export function rotateSecret(draft: Draft, sourceId: string, secret = randomSecret()): Source {
  const old = getById(draft.workspace, "sources", sourceId).secret;
  const rotated = draft.update("sources", sourceId, { secret });
  if (old === undefined || old === rotated.secret) return rotated;
  const expiresAt = new Date(Date.now() + DAY).toISOString();
  return draft.amend("sources", sourceId, (source) => ({
    ...source,
    previousSecret: { secret: old, expiresAt },
  }));
}
