import type Keyv from "keyv";
import { emptyWorkspace, type Workspace } from "../model/workspace.js";
import type { Cipher } from "./cipher.js";
import { checkFormat } from "./migrations.js";
import type { Locks } from "./turns.js";

const DOCUMENT_FORMAT = 1;

/** Encrypted whole, so that no secret that a later field brings can be overlooked. */
interface Document {
  format: number;
  sealed: string;
}

/** One document per workspace: Keyv has no transactions, and one write is atomic. */
export class WorkspaceStore {
  readonly #keyv: Keyv;
  readonly #cipher: Cipher;
  readonly #locks: Locks;

  constructor(keyv: Keyv, cipher: Cipher, locks: Locks) {
    this.#keyv = keyv;
    this.#cipher = cipher;
    this.#locks = locks;
  }

  async all(): Promise<Workspace[]> {
    // When a read fails, an iterator may just emit an error and end, as if that were all.
    const failures: unknown[] = [];
    const note = (error: unknown): void => void failures.push(error);
    this.#keyv.on("error", note);
    try {
      const workspaces: Workspace[] = [];
      for await (const [id, document] of this.#keyv.iterator?.(this.#keyv.namespace) ?? [])
        workspaces.push(this.#open(id, document));
      if (failures.length > 0) throw failures[0];
      return workspaces;
    } finally {
      this.#keyv.off("error", note);
    }
  }

  /** Takes a workspace's id, or its key as the backend announces it. */
  async load(key: string): Promise<Workspace | undefined> {
    const document = await this.#keyv.get<Document>(key);
    return document && this.#open(key, document);
  }

  async save(workspace: Workspace): Promise<void> {
    const sealed = this.#cipher.seal(JSON.stringify(workspace));
    await this.#keyv.set<Document>(workspace.id, { format: DOCUMENT_FORMAT, sealed });
  }

  /** Runs `work` while nobody else, on any replica, may write this workspace. */
  exclusively<Result>(id: string, work: () => Promise<Result>): Promise<Result> {
    return this.#locks.take(`workspace ${id}`, work);
  }

  #open(id: string, { format, sealed }: Document): Workspace {
    checkFormat(format, `The configuration of workspace ${id}`, DOCUMENT_FORMAT);
    return { ...emptyWorkspace(id), ...JSON.parse(this.#cipher.open(sealed)) };
  }
}
