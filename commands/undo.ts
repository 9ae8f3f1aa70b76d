import type { Draft } from "../src/config/resources/draft.js";
import { undo as undoLastStep } from "../src/config/resources/history.js";
import { previewUndo, type UndoPreview } from "../src/config/resources/undo-preview.js";
import type { TextReply } from "../src/discord/interactions/reply.js";
import { subcommand } from "../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../src/engine/rendering/escape.js";
import { clip } from "../src/engine/rendering/limits.js";
import { UserError } from "../src/lib/errors.js";
import type { ChangeSummary } from "../src/model/config/history.js";
import { askToConfirm, cancel } from "./parts/confirm.js";
import { actorName, next, relativeTime } from "./parts/format.js";

/** Summaries are clipped so that they cannot push the warnings out of the message. */
const SUMMARY_LENGTH = 600;
const LATER_SUMMARY_LENGTH = 150;

/** A new message, so that the second of two quick clicks does not overwrite the first's reply. */
const ALREADY_GONE: TextReply = {
  text: [
    "That change is no longer in the history, probably because it was already taken back. This click changed nothing.",
  ],
  isNewMessage: true,
};

export const undo = subcommand({
  name: "undo",
  description: "Take back this server's last change",
  async run(context) {
    const actions = await context.irreversible.latest();
    return context.change((draft) => {
      const preview = previewUndo(draft.workspace, actions);
      const { step, isReversible, deletesSource, followedBy } = preview;
      const isOwn = "userId" in step.by && step.by.userId === context.userId;
      const mustAsk = !isOwn || deletesSource || (isReversible && followedBy.length > 0);
      return mustAsk ? question(preview, isOwn) : takeBack(draft, preview);
    });
  },
  actions: {
    cancel,
    async confirm(context, stepId, version) {
      const actions = await context.irreversible.latest();
      return context.change((draft) => {
        if (!draft.workspace.history?.some(({ id }) => id === stepId)) return ALREADY_GONE;
        const preview = previewUndo(draft.workspace, actions);
        if (preview.version !== version)
          throw new UserError(
            "Nothing was taken back, because something else was done after I asked. Run /relay undo again.",
            "PRECONDITION_FAILED",
          );
        return takeBack(draft, preview);
      });
    },
  },
});

function question(preview: UndoPreview, isOwn: boolean): TextReply {
  const { step, version, isReversible, followedBy, warnings } = preview;
  return askToConfirm(
    [
      isReversible
        ? `Take back the last change? ${describe(step)}`
        : `I cannot take back the last change: ${describe(step)} Skip it, to reach the change before?`,
      !isOwn && "That change is not yours.",
      ...warnings.map((warning) => escapeMarkdown(warning)),
      followedBy.length > 0 && "What happened after that change cannot be undone, and stays:",
      ...followedBy.map((later) => `- ${describe(later, LATER_SUMMARY_LENGTH)}`),
    ],
    isReversible ? "Undo" : "Skip",
    ["confirm", step.id, version],
  );
}

function takeBack(draft: Draft, { isReversible }: UndoPreview): TextReply {
  const step = undoLastStep(draft);
  const earlier = draft.workspace.history?.at(-1);
  return {
    text: [
      `${isReversible ? "Took back" : "I cannot take back"} the last change: ${describe(step)}`,
      step.reversals === undefined && "It was too large to keep in the undo history.",
      step.isPartlyFinal && "A revoked key and a replaced secret never come back. Make a new one.",
      earlier && next(`\`/relay undo\` again goes on to this one: ${describe(earlier)}`),
    ],
  };
}

function describe({ by, at, descriptions }: ChangeSummary, maxLength = SUMMARY_LENGTH): string {
  const summary = escapeMarkdown(clip(descriptions.join(", "), maxLength));
  return `${actorName(by)} ${summary}, ${relativeTime(Date.parse(at))}.`;
}
