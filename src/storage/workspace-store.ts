import type Keyv from "keyv";
import { emptyWorkspace, type Workspace } from "../model/workspace.js";
import type { Cipher } from "./cipher.js";
import { checkFormat } from "./migrations.js";
import type { Shelf } from "./shelf.js";

const DOCUMENT_FORMAT = 1;

/** Encrypted whole, so that no secret that a later field brings can be overlooked. */
interface Document {
  format: number;
  sealed: string;
}

/** One document per workspace: Keyv has no transactions, and one write is atomic. */
export class WorkspaceStore {
  readonly #shelf: Shelf;
  readonly #keyv: Keyv;
  readonly #cipher: Cipher;

  constructor(shelf: Shelf, cipher: Cipher) {
    this.#shelf = shelf;
    this.#keyv = shelf.keyv;
    this.#cipher = cipher;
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
  async load(key: string, keyv = this.#keyv): Promise<Workspace | undefined> {
    const document = await keyv.get<Document>(key);
    return document && this.#open(key, document);
  }

  /**
   * Replaces a workspace by what `change` makes of it, while nobody else on any replica may.
   * Resolves with what is stored then. `undefined` from `change` leaves it as it is.
   */
  update(
    id: string,
    change: (stored: Workspace) => Promise<Workspace | undefined>,
  ): Promise<Workspace> {
    return this.#shelf.exclusively(id, async (keyv) => {
      const stored = (await this.load(id, keyv)) ?? emptyWorkspace(id);
      const changed = await change(stored);
      if (changed)
        await keyv.set<Document>(id, {
          format: DOCUMENT_FORMAT,
          sealed: this.#cipher.seal(JSON.stringify(changed)),
        });
      return changed ?? stored;
    });
  }

  #open(id: string, { format, sealed }: Document): Workspace {
    checkFormat(format, `The configuration of workspace ${id}`, DOCUMENT_FORMAT);
    return { ...emptyWorkspace(id), ...JSON.parse(this.#cipher.open(sealed)) };
  }
}
