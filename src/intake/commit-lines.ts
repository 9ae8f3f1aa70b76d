import { GroupCommit } from "../scheduling/group-commit.js";
import { SLICE_WEIGHT, type Slice, weightOfSlice } from "./slice.js";

/** Less than a full slice, so that no small request shares a commit with one. */
const GROUP_WEIGHT = 0.75 * SLICE_WEIGHT;

/** Where slices wait for their commit. If the store can, heavy ones commit beside the rest. */
export class CommitLines<Result> {
  readonly #shared: GroupCommit<Slice, Result>;
  readonly #heavy: GroupCommit<Slice, Result>;
  /** How many slices each workspace has in the heavy line. */
  readonly #inHeavy = new Map<string, number>();

  constructor(commit: (slices: Slice[]) => Promise<Result[]>, writesSideBySide: boolean) {
    this.#shared = new GroupCommit(commit, GROUP_WEIGHT);
    this.#heavy = writesSideBySide ? new GroupCommit(commit, GROUP_WEIGHT) : this.#shared;
  }

  add(slice: Slice): Promise<Result> {
    const [{ workspaceId }, weight] = [slice, weightOfSlice(slice)];
    // Its light ones go along, since a shared commit would wait for their workspace's lock.
    if (weight <= GROUP_WEIGHT && !this.#inHeavy.has(workspaceId))
      return this.#shared.add(workspaceId, slice, weight);
    this.#count(workspaceId, 1);
    return this.#heavy.add(workspaceId, slice, weight).finally(() => this.#count(workspaceId, -1));
  }

  #count(workspaceId: string, change: number): void {
    const count = (this.#inHeavy.get(workspaceId) ?? 0) + change;
    if (count > 0) this.#inHeavy.set(workspaceId, count);
    else this.#inHeavy.delete(workspaceId);
  }
}
