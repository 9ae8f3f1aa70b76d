import { inTurn } from "../lib/concurrency/main-thread.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Cipher } from "../storage/encryption/cipher.js";
import { type Part, revisionPart } from "../storage/tables/shared-parts.js";
import { revisionOf, routerOf } from "./revision.js";

const sealed = new WeakMap<Workspace, Promise<Part>>();

/** The revision as the journal keeps it. The first call also compiles it, each in a step of its own. */
export function sealedRevisionOf(workspace: Workspace, cipher: Cipher): Promise<Part> {
  const seal = async (): Promise<Part> => {
    const json = await inTurn(workspace.id, () => revisionOf(workspace).json);
    await inTurn(workspace.id, () => routerOf(revisionOf(workspace)));
    return inTurn(workspace.id, () => revisionPart(workspace.revision, cipher.seal(json)));
  };
  const part = sealed.get(workspace) ?? seal();
  sealed.set(workspace, part);
  return part;
}
