import { hash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type Keyv from "keyv";
import { mapInSteps, runStep } from "../../lib/concurrency/main-thread.js";
import type { Stored } from "../../model/config/resource.js";
import { emptyWorkspace, type Workspace } from "../../model/config/workspace.js";
import type { Cipher } from "../encryption/cipher.js";
import { checkFormat } from "../migrations/migrate.js";
import type { KeyvNamespace } from "./keyv-namespace.js";
import { parseWorkspace, serializeWorkspace } from "./stored-workspace.js";

/** Formats 2 and 3 only add resource kinds, fields and operators, which older builds would misread. */
const DOCUMENT_FORMAT = 3;
/** Encrypted text starts with its random IV and its tag, so this prefix identifies one write. */
const STAMP_LENGTH = 40;

/**
 * A stored workspace. It is encrypted whole, so that a secret in a future field cannot be missed.
 */
interface Document {
  format: number;
  /** The encrypted JSON. The field's name is part of the stored format. */
  sealed: string;
}

/** One document per workspace: Keyv has no transactions, and one write is atomic. */
export class WorkspaceStore {
  readonly #namespace: KeyvNamespace;
  readonly #keyv: Keyv;
  readonly #cipher: Cipher;
  /** Each workspace as last read or written, to skip decrypting a document that is unchanged. */
  readonly #latest = new Map<string, { stamp: string; workspace: Workspace }>();

  constructor(namespace: KeyvNamespace, cipher: Cipher) {
    this.#namespace = namespace;
    this.#keyv = namespace.keyv;
    this.#cipher = cipher;
  }

  async all(): Promise<Workspace[]> {
    // When a read fails, Keyv's iterator may just emit an error and end, as if it were complete.
    const failures: unknown[] = [];
    const note = (error: unknown): void => void failures.push(error);
    this.#keyv.on("error", note);
    try {
      const workspaces: Workspace[] = [];
      for await (const [id, document] of this.#keyv.iterator?.(this.#keyv.namespace) ?? [])
        workspaces.push(await this.#open(id, document));
      if (failures.length > 0) throw failures[0];
      return workspaces;
    } finally {
      this.#keyv.off("error", note);
    }
  }

  /** `key` is a workspace's id, or its namespaced key as `Sharing.watch` reports it. */
  async load(key: string, keyv = this.#keyv): Promise<Workspace | undefined> {
    const document = await keyv.get<Document>(key);
    const id = key.slice(key.lastIndexOf(":") + 1);
    if (!document) this.#latest.delete(id);
    return document && this.#open(id, document);
  }

  /**
   * Replaces a workspace with the result of `change`, while holding its lock across all replicas.
   * Resolves with the stored workspace. If `change` returns undefined, nothing is written.
   */
  update(
    id: string,
    change: (stored: Workspace) => Promise<Workspace | undefined>,
  ): Promise<Workspace> {
    return this.#namespace.exclusively(id, async (keyv) => {
      const known = this.#namespace.hasOtherWriters ? undefined : this.#latest.get(id)?.workspace;
      const stored = known ?? (await this.load(id, keyv)) ?? emptyWorkspace(id);
      const changed = await change(stored);
      if (changed) await this.#write(keyv, changed);
      return changed ?? stored;
    });
  }

  async #write(keyv: Keyv, workspace: Workspace): Promise<void> {
    const { id } = workspace;
    const text = await serializeWorkspace(workspace);
    const sealed = await runStep(id, () => this.#cipher.encrypt(text));
    await runStep(id, () => keyv.set<Document>(id, { format: DOCUMENT_FORMAT, sealed }));
    this.#latest.set(id, { stamp: stampOf(sealed), workspace });
  }

  async #open(id: string, { format, sealed }: Document): Promise<Workspace> {
    checkFormat(format, `The configuration of workspace ${id}`, DOCUMENT_FORMAT);
    const stamp = stampOf(sealed);
    const latest = this.#latest.get(id);
    if (latest?.stamp === stamp) return latest.workspace;

    const text = await runStep(id, () => this.#cipher.decrypt(sealed));
    const read = await runStep(id, () => parseWorkspace(id, text));
    const workspace = latest ? await reuseUnchanged(latest.workspace, read) : read;
    this.#latest.set(id, { stamp, workspace });
    return workspace;
  }
}

/**
 * Identifies an encrypted text. It is a hash, since a slice would keep the whole text in memory.
 */
function stampOf(sealed: string): string {
  return hash("sha256", sealed.slice(0, STAMP_LENGTH));
}

/**
 * Returns `now`, reusing the objects from `before` for resources that another replica left
 * unchanged. Caches that are keyed by object identity thus stay valid.
 */
async function reuseUnchanged(before: Workspace, now: Workspace): Promise<Workspace> {
  const known = new Map(
    Object.values(before)
      .filter(Array.isArray)
      .flatMap((resources: Stored[]) => resources.map((resource) => [resource.id, resource])),
  );
  const reuse = (resource: Stored): Stored | undefined =>
    isDeepStrictEqual(known.get(resource.id), resource) ? known.get(resource.id) : resource;
  const workspace = { ...now };
  for (const [field, resources] of Object.entries(now)) {
    if (Array.isArray(resources))
      Object.assign(workspace, { [field]: await mapInSteps(now.id, resources, reuse) });
  }
  return workspace;
}
