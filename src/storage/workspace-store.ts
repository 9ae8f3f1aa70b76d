import type Keyv from "keyv";
import { emptyWorkspace, type Workspace } from "../model/workspace.js";
import type { Cipher } from "./cipher.js";
import { checkFormat } from "./migrations.js";
import { Turns } from "./turns.js";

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
  readonly #turns = new Turns();

  constructor(keyv: Keyv, cipher: Cipher) {
    this.#keyv = keyv;
    this.#cipher = cipher;
  }

  async *all(): AsyncGenerator<Workspace> {
    for await (const [id, document] of this.#keyv.iterator?.(this.#keyv.namespace) ?? []) {
      yield this.#open(id, document);
    }
  }

  async save(workspace: Workspace): Promise<void> {
    const sealed = this.#cipher.seal(JSON.stringify(workspace));
    await this.#keyv.set<Document>(workspace.id, { format: DOCUMENT_FORMAT, sealed });
  }

  /** Runs `work` while nobody else may write this workspace. */
  exclusively<Result>(id: string, work: () => Promise<Result>): Promise<Result> {
    return this.#turns.take(id, work);
  }

  #open(id: string, { format, sealed }: Document): Workspace {
    checkFormat(format, `The configuration of workspace ${id}`, DOCUMENT_FORMAT);
    return { ...emptyWorkspace(id), ...JSON.parse(this.#cipher.open(sealed)) };
  }
}
