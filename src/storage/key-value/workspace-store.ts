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

/** Format 2 adds kinds of things and operators that format 1 would misread. It only adds. */
const DOCUMENT_FORMAT = 2;
/** A sealed text starts with its random IV and its tag, which tell it from every other. */
const STAMP_LENGTH = 40;

/** Encrypted whole, so that no secret that a later field brings can be overlooked. */
interface Document {
  format: number;
  sealed: string;
}

/** One document per workspace: Keyv has no transactions, and one write is atomic. */
export class WorkspaceStore {
  readonly #shelf: KeyvNamespace;
  readonly #keyv: Keyv;
  readonly #cipher: Cipher;
  /** What was last read or written. While it is still stored, it is not decrypted again. */
  readonly #latest = new Map<string, { stamp: string; workspace: Workspace }>();

  constructor(shelf: KeyvNamespace, cipher: Cipher) {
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
        workspaces.push(await this.#open(id, document));
      if (failures.length > 0) throw failures[0];
      return workspaces;
    } finally {
      this.#keyv.off("error", note);
    }
  }

  /** Takes a workspace's id, or its key as the backend announces it. */
  async load(key: string, keyv = this.#keyv): Promise<Workspace | undefined> {
    const document = await keyv.get<Document>(key);
    const id = key.slice(key.lastIndexOf(":") + 1);
    if (!document) this.#latest.delete(id);
    return document && this.#open(id, document);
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
    const workspace = latest ? await sharingThings(latest.workspace, read) : read;
    this.#latest.set(id, { stamp, workspace });
    return workspace;
  }
}

/** Hashed, since a slice would keep the whole text in memory. */
function stampOf(sealed: string): string {
  return hash("sha256", sealed.slice(0, STAMP_LENGTH));
}

/** `now`, with the very objects of `before` for the things that another replica left alone. */
async function sharingThings(before: Workspace, now: Workspace): Promise<Workspace> {
  const known = new Map(
    Object.values(before)
      .filter(Array.isArray)
      .flatMap((things: Stored[]) => things.map((thing) => [thing.id, thing])),
  );
  const shared = (thing: Stored): Stored | undefined =>
    isDeepStrictEqual(known.get(thing.id), thing) ? known.get(thing.id) : thing;
  const workspace = { ...now };
  for (const [field, things] of Object.entries(now)) {
    if (Array.isArray(things))
      Object.assign(workspace, { [field]: await mapInSteps(now.id, things, shared) });
  }
  return workspace;
}
