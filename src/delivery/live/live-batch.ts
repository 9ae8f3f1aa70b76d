import { renderCard } from "../../engine/rendering/card.js";
import { discordBody, editBody } from "../../engine/rendering/discord-body.js";
import { plainText } from "../../engine/rendering/terminal.js";
import type { DestinationType } from "../../model/config/destination.js";
import type { Batch, Delivery } from "../../model/events/delivery.js";
import { isRecovery } from "../../model/events/incident.js";
import { actionFor, type Card, cardOf, type LiveMessage } from "../../model/events/live-message.js";
import type { DiscordBody } from "../../model/events/message.js";
import { batchOf } from "../batching/build-batch.js";
import { type ForumPost, forumPostName } from "../batching/forum.js";

/** Builds the request that brings Discord up to date with a live message. */
export function liveBatchOf(
  live: LiveMessage,
  delivery: Delivery | undefined,
  type: DestinationType,
  isInForum: boolean,
): Batch {
  const { key, version, content } = live;
  const action = actionFor(live);
  const replyTo = "body" in content ? content.replyTo : undefined;
  const message = "body" in content ? content.body : cardBody(content, type, action === "post");

  let body: DiscordBody | ForumPost = message;
  if (action !== "post") body = editBody(message);
  else if (replyTo && type === "channel")
    body = {
      ...message,
      message_reference: { message_id: replyTo.messageId, fail_if_not_exists: false },
    };
  else if (isInForum) body = { name: forumPostName(titleOf(live)), message };
  return {
    ...batchOf(delivery ? [delivery] : [], JSON.stringify(body)),
    dueAt: live.dueAt ?? 0,
    live: { key, version, action, isInForum, target: action === "post" ? replyTo : live.posted },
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
