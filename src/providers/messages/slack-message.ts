import { isJsonObject, type Json } from "../../lib/json.js";
import type { FinishedMessage } from "../../model/events/look.js";
import { readContent } from "../core/body.js";
import type { Provider } from "../core/provider.js";
import { readDiscordMessage } from "./discord-format.js";
import { filesIn, withFiles } from "./files.js";
import { finishedLook } from "./look.js";
import { messageEvent, webhookEmulation } from "./message-provider.js";
import { slackAsDiscord } from "./slack-format.js";

/**
 * The sender's `text` field is moved to this key, because `text` is overwritten with all of the
 * message's visible text for rules to read.
 */
const ORIGINAL_TEXT_KEY = "own_text";

/** Emulates a Slack incoming webhook URL. */
export const slackMessage: Provider = {
  ...webhookEmulation("Slack", { username: "Backups", text: "The *nightly* backup is done." }),
  name: "slack-message",
  successStatus: 200,

  parse: (request) =>
    readContent(request).payloads.map((given) => {
      const body = withFiles(isJsonObject(given) ? given : {}, request.files);
      const payload = { ...body, [ORIGINAL_TEXT_KEY]: body.text ?? "" };
      return messageEvent(payload, messageIn(payload), 'Give "text", "blocks" or "attachments".');
    }),

  look: ({ payload }) => finishedLook(messageIn(payload)),
  successResponse: () => ({ status: 200, text: "ok" }),
};

function messageIn(payload: Json): FinishedMessage | undefined {
  const hasMoved = isJsonObject(payload) && ORIGINAL_TEXT_KEY in payload;
  const body = slackAsDiscord(payload, hasMoved ? ORIGINAL_TEXT_KEY : "text");
  return readDiscordMessage(withFiles(body, [], filesIn(payload)));
}
