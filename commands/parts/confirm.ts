import type { ActionCall, TextReply } from "../../src/discord/interactions/reply.js";

/**
 * Builds a reply with a confirm button, which runs `call`, and a Cancel button. The subcommand must
 * register `cancel` among its actions.
 */
export function askToConfirm(
  text: TextReply["text"],
  label: string,
  call: ActionCall,
  declineLabel = "Cancel",
): TextReply {
  return {
    text,
    buttons: [
      { label, call, danger: true },
      { label: declineLabel, call: ["cancel"] },
    ],
  };
}

export function cancel(): TextReply {
  return { text: ["Nothing was changed."] };
}
