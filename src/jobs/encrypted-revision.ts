import { runStep } from "../lib/concurrency/main-thread.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Cipher } from "../storage/encryption/cipher.js";
import { revisionPart, type SharedPart } from "../storage/tables/shared-parts.js";
import { revisionOf, routerOf } from "./revision.js";

const sealed = new WeakMap<Workspace, Promise<SharedPart>>();

/** The revision as the journal keeps it. The first call also compiles it, each in a step of its own. */
export function encryptedRevisionOf(workspace: Workspace, cipher: Cipher): Promise<SharedPart> {
  const seal = async (): Promise<SharedPart> => {
    const json = await runStep(workspace.id, () => revisionOf(workspace).json);
    await runStep(workspace.id, () => routerOf(revisionOf(workspace)));
    return runStep(workspace.id, () => revisionPart(workspace.revision, cipher.encrypt(json)));
  };
  const part = sealed.get(workspace) ?? seal();
  sealed.set(workspace, part);
  return part;
}
