import { isJsonObject, type Json } from "../../lib/json.js";
import type { FinishedMessage } from "../../model/events/look.js";
import { readContent } from "../core/body.js";
import type { Provider } from "../core/provider.js";
import { readDiscordMessage } from "./discord-format.js";
import { finishedLook } from "./look.js";
import { messageEvent, standingInFor } from "./message-provider.js";
import { slackAsDiscord } from "./slack-format.js";

/** Where the sender's own `text` moves to, since rules read all the words under that name. */
const OWN_TEXT = "own_text";

/** Stands in for one of Slack's incoming webhooks. */
export const slackMessage: Provider = {
  ...standingInFor("Slack", { username: "Backups", text: "The *nightly* backup is done." }),
  name: "slack-message",
  successStatus: 200,

  parse: (request) =>
    readContent(request).payloads.map((given) => {
      const body = isJsonObject(given) ? given : {};
      const payload = { ...body, [OWN_TEXT]: body.text ?? "" };
      return messageEvent(payload, messageIn(payload), 'Give "text", "blocks" or "attachments".');
    }),

  look: ({ payload }) => finishedLook(messageIn(payload)),
  answer: () => ({ status: 200, text: "ok" }),
};

function messageIn(payload: Json): FinishedMessage | undefined {
  const hasMoved = isJsonObject(payload) && OWN_TEXT in payload;
  return readDiscordMessage(slackAsDiscord(payload, hasMoved ? OWN_TEXT : "text"));
}
