import type { ActionCall, TextReply } from "../../src/discord/interactions/reply.js";

/** The subcommand needs `cancel` among its actions. */
export function askFirst(text: TextReply["text"], label: string, call: ActionCall): TextReply {
  return {
    text,
    buttons: [
      { label, call, danger: true },
      { label: "Cancel", call: ["cancel"] },
    ],
  };
}

export function cancel(): TextReply {
  return { text: ["Nothing was changed."] };
}
