import { EventEmitter } from "node:events";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { randomId } from "../../lib/ids.js";
import type { Step } from "../../model/config/history.js";
import { emptyWorkspace, type Workspace } from "../../model/config/workspace.js";
import type { WorkspaceStore } from "../../storage/key-value/workspace-store.js";
import type { Policy } from "../validation/kind-rules.js";
import { type Reviewers, review } from "../validation/review.js";
import { runSlowChecks } from "../validation/slow-checks.js";
import { Draft, type Edit } from "./draft.js";
import { withFormerKeys } from "./former-keys.js";
import { withHistoryStep } from "./history.js";
import { withStateFields } from "./state-fields.js";

export interface ChangeOptions {
  /** Runs every check, but stores nothing. */
  dryRun?: boolean | undefined;
  /** Who makes the change, for the history. Changes with the same id are merged into one step. */
  author?: Pick<Step, "id" | "by"> | undefined;
  /** Relay makes the change by itself, so it takes no undo step. */
  isAutomatic?: boolean | undefined;
  /** Channels that are known to belong to this guild, so that Discord need not be asked. */
  knownChannels?: readonly string[] | undefined;
}

/**
 * The configuration of all workspaces. Reads come from memory; `change` is the only way to write.
 */
export class Catalog extends EventEmitter<{ changed: [now: Workspace, before: Workspace] }> {
  readonly #store: WorkspaceStore;
  readonly #reviewers: Reviewers;
  readonly #workspaces = new Map<string, Workspace>();

  static async load(store: WorkspaceStore, policy: Policy, reviewers: Reviewers): Promise<Catalog> {
    const catalog = new Catalog(store, policy, reviewers);
    await catalog.refresh();
    return catalog;
  }

  private constructor(
    store: WorkspaceStore,
    readonly policy: Policy,
    reviewers: Reviewers,
  ) {
    super();
    this.#store = store;
    this.#reviewers = reviewers;
  }

  /** Returns an empty workspace for a guild that has set up nothing yet. */
  workspace(id: string): Workspace {
    return this.#workspaces.get(id) ?? emptyWorkspace(id);
  }

  workspaces(): Workspace[] {
    return [...this.#workspaces.values()];
  }

  /**
   * Returns a getter for a value computed from all workspaces. It is cached until the next change.
   */
  derive<Value>(build: (workspaces: Workspace[]) => Value): () => Value {
    let value: Value | undefined;
    this.on("changed", () => {
      value = undefined;
    });
    return () => {
      value ??= build(this.workspaces());
      return value;
    };
  }

  /**
   * Applies `edit` to the latest revision atomically. Changes to one workspace run one at a time.
   * Look resources up in the draft, not before the call, or a concurrent edit may be lost.
   */
  async change<Result>(
    id: string,
    edit: Edit<Result>,
    options: ChangeOptions = {},
  ): Promise<Result> {
    let result!: Result;
    const now = await this.#store.update(id, async (before) => {
      const draft = new Draft(before, this.policy);
      result = await runStep(id, () => edit(draft));
      if (draft.workspace === before) return undefined;
      await runSlowChecks(before, draft.workspace);
      // What undo restores has passed the review before. A channel that was deleted since would fail
      // it now, and no earlier change could be undone either.
      if (!draft.isRewound)
        await review(this.#reviewers, before, draft.workspace, options.knownChannels ?? []);
      if (options.dryRun) return undefined;
      const author = options.author ?? { id: randomId("chg"), by: { isOperator: true } };
      const after = options.isAutomatic
        ? draft.workspace
        : await runStep(id, () => withHistoryStep(before, draft.workspace, author));
      return runStep(id, () =>
        withFormerKeys(before, withStateFields({ ...after, revision: before.revision + 1 })),
      );
    });
    this.#adopt(now);
    return result;
  }

  /** Loads what other replicas have stored, for one workspace or for all. */
  async refresh(key?: string): Promise<void> {
    const stored = key === undefined ? await this.#store.all() : [await this.#store.load(key)];
    for (const workspace of stored) if (workspace) this.#adopt(workspace);
  }

  #adopt(now: Workspace): void {
    const before = this.workspace(now.id);
    if (now.revision <= before.revision) return;
    this.#workspaces.set(now.id, now);
    this.emit("changed", now, before);
  }
}
