import { runStep } from "../lib/concurrency/main-thread.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Cipher } from "../storage/encryption/cipher.js";
import { revisionPart, type SharedPart } from "../storage/tables/shared-parts.js";
import { revisionOf, routerOf } from "./revision.js";

const cache = new WeakMap<Workspace, Promise<SharedPart>>();

/**
 * Returns the workspace's current revision, encrypted for the journal. The first call also compiles
 * the router. Serialising, compiling and encrypting each take one main-thread step.
 */
export function encryptedRevisionOf(workspace: Workspace, cipher: Cipher): Promise<SharedPart> {
  const encrypt = async (): Promise<SharedPart> => {
    const json = await runStep(workspace.id, () => revisionOf(workspace).json);
    await runStep(workspace.id, () => routerOf(revisionOf(workspace)));
    return runStep(workspace.id, () => revisionPart(workspace.revision, cipher.encrypt(json)));
  };
  const part = cache.get(workspace) ?? encrypt();
  cache.set(workspace, part);
  return part;
}
