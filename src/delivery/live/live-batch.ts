import { renderCard } from "../../engine/rendering/card.js";
import { discordBody, editBody } from "../../engine/rendering/discord-body.js";
import { plainText } from "../../engine/rendering/terminal.js";
import { translatorOf } from "../../languages/languages.js";
import type { DestinationType } from "../../model/config/destination.js";
import type { Batch, Delivery } from "../../model/events/delivery.js";
import { isRecovery } from "../../model/events/incident.js";
import { actionFor, type Card, cardOf, type LiveMessage } from "../../model/events/live-message.js";
import type { DiscordBody } from "../../model/events/message.js";
import { batchOf } from "../batching/build-batch.js";
import { type ForumPost, firstMessageOf, forumPostName } from "../batching/forum.js";

/** Builds the request that brings Discord up to date with a live message. */
export function liveBatchOf(
  live: LiveMessage,
  delivery: Delivery | undefined,
  type: DestinationType,
  isInForum: boolean,
): Batch {
  const { key, version, content } = live;
  const action = actionFor(live);
  const t = translatorOf(cardOf(live)?.message.language);
  const replyTo = "body" in content ? content.replyTo : undefined;
  const message = "body" in content ? content.body : cardBody(content, type, action === "post");

  const { attachments = [] } = message;
  const ids = attachments.map(({ id }) => id);
  const shownIds = cardOf(live)?.shownFileIds ?? [];
  const setsFiles =
    action === "post" ? ids.length + shownIds.length > 0 : ids.join() !== shownIds.join();

  let body: DiscordBody | ForumPost = message;
  // Naming only the uploaded files replaces the earlier ones, so a repeated edit adds none twice.
  if (action !== "post") body = { ...editBody(message), ...(setsFiles && { attachments }) };
  else if (replyTo && type === "channel")
    body = {
      ...message,
      message_reference: { message_id: replyTo.messageId, fail_if_not_exists: false },
    };
  else if (isInForum)
    body = { name: forumPostName(titleOf(live)), message: firstMessageOf(message, t) };
  return {
    ...batchOf(delivery ? [delivery] : [], JSON.stringify(body)),
    dueAt: live.dueAt ?? 0,
    live: {
      key,
      version,
      action,
      isInForum,
      target: action === "post" ? replyTo : live.posted,
      fileIds: setsFiles ? ids : undefined,
    },
  };
}

/** Only news pings. A repeat that replaces a deleted message does not, and a recovery never does. */
function cardBody(card: Card, type: DestinationType, isPost: boolean): DiscordBody {
  const pings = isPost && card.needsNewPost && !isRecovery(card.update.status);
  const message = renderCard(card, type);
  return discordBody([pings ? message : { ...message, mention: undefined }]);
}

/** A forum post is hard to rename, so its title is the incident's name, without its state. */
function titleOf(live: LiveMessage): string {
  const card = cardOf(live);
  if (card) return card.update.name ?? plainText(card.message.line);
  return ("body" in live.content && live.content.body.embeds?.[0]?.title) || "";
}
