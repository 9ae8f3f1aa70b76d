import type { Catalog } from "../config/resources/catalog.js";
import { DAY } from "../lib/duration.js";
import { clock } from "../lib/time/clock.js";
import {
  type ChangeSummary,
  type IrreversibleAction,
  MAX_IRREVERSIBLE,
} from "../model/config/history.js";
import type { ShortLived } from "../storage/key-value/short-lived.js";

const RETENTION_MS = 365 * DAY;

/**
 * A workspace's latest actions that make no revision and cannot be undone, such as a board reset.
 * Undo reads them, to warn that the last change is not the last thing that happened.
 */
export class IrreversibleActions {
  readonly #workspaceId: string;
  readonly #key: string;
  readonly #catalog: Catalog;
  readonly #store: ShortLived;

  constructor(workspaceId: string, parts: { catalog: Catalog; shortLived: ShortLived }) {
    this.#workspaceId = workspaceId;
    this.#key = `irreversible ${workspaceId}`;
    this.#catalog = parts.catalog;
    this.#store = parts.shortLived;
  }

  /**
   * Call this before the action. A crash between the two then causes a needless warning instead of
   * a missing one.
   */
  async record(summary: Omit<ChangeSummary, "at">): Promise<void> {
    // Another replica may have stored a revision that this replica has not loaded yet.
    await this.#catalog.refresh(this.#workspaceId);
    const { revision } = this.#catalog.workspace(this.#workspaceId);
    const action = { ...summary, at: clock.isoNow(), revision };
    await this.#store.update<IrreversibleAction[]>(
      this.#key,
      (earlier = []) => [...earlier, action].slice(-MAX_IRREVERSIBLE),
      RETENTION_MS,
    );
  }

  /** Oldest first. */
  async latest(): Promise<IrreversibleAction[]> {
    return (await this.#store.get<IrreversibleAction[]>(this.#key)) ?? [];
  }
}
