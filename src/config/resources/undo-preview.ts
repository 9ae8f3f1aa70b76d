import { plural } from "../../lib/text.js";
import type { ChangeSummary, IrreversibleAction, Step } from "../../model/config/history.js";
import { KINDS, type Workspace } from "../../model/config/workspace.js";
import { lastStep } from "./history.js";
import { shortHashOf } from "./versions.js";

const NAMES_SHOWN = 3;

/** What `undo` would do now. */
export interface UndoPreview {
  step: Step;
  /**
   * A token that changes when another step becomes the latest, or an irreversible action follows.
   */
  version: string;
  /** False when no part of the step can be taken back. Undo then only drops it from the history. */
  isReversible: boolean;
  /** The irreversible changes made after the step, which undo leaves in place. */
  followedBy: ChangeSummary[];
  /** Whether the step deleted a source, or undoing the step would. */
  deletesSource: boolean;
  /** Consequences that the step's summary does not make obvious, in plain text. */
  warnings: string[];
}

export function previewUndo(
  workspace: Workspace,
  actions: readonly IrreversibleAction[],
): UndoPreview {
  const step = lastStep(workspace);
  // A step without a revision was stored by a build that recorded no actions, so it is older.
  const followedBy = [
    ...(step.followedBy ?? []),
    ...actions.filter(({ revision }) => revision >= (step.revision ?? 0)),
  ];
  const createdSources = createdBy(step, workspace, "sources");
  const createdBoards = createdBy(step, workspace, "boards");
  const restoresSource = (step.reversals ?? []).some(
    ({ kind, id, was }) =>
      kind === "sources" && was && !workspace.sources.some((source) => source.id === id),
  );
  return {
    step,
    version: shortHashOf([step.id, step.at, step.revision, followedBy]),
    isReversible: Boolean(step.reversals?.length),
    followedBy,
    deletesSource: createdSources !== undefined || restoresSource,
    warnings: [
      createdSources &&
        `Undo deletes ${createdSources} for good. Senders are refused from then on.`,
      createdBoards && `Undo deletes ${createdBoards} for good, standings included.`,
      restoresSource && "Undo opens the deleted source's URL again, with the secret that it had.",
      !step.reversals && "The change was too large to keep.",
      step.isPartlyFinal && "A revoked key and a replaced secret never come back. Make a new one.",
    ].filter((warning) => typeof warning === "string"),
  };
}

/** Describes what the step created of one kind, such as `the board "top"`. Undefined if nothing. */
function createdBy(
  { reversals = [] }: Step,
  workspace: Workspace,
  kind: "sources" | "boards",
): string | undefined {
  const created = new Set(reversals.filter(({ was }) => !was).map(({ id }) => id));
  const names = workspace[kind].filter(({ id }) => created.has(id)).map(({ name }) => `"${name}"`);
  const { noun } = KINDS[kind];
  if (names.length <= 1) return names[0] && `the ${noun} ${names[0]}`;
  const shown = [...names.slice(0, NAMES_SHOWN), ...(names.length > NAMES_SHOWN ? ["…"] : [])];
  return `${plural(names.length, noun)} (${shown.join(", ")})`;
}
