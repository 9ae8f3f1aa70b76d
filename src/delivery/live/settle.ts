import { endReplyBody, replacedBody } from "../../engine/rendering/card.js";
import { DAY } from "../../lib/duration.js";
import type { Posted, QueueKey } from "../../model/events/delivery.js";
import {
  awaitsAction,
  cardOf,
  type FixedBody,
  type LiveMessage,
  type LiveRequest,
  newLiveMessage,
} from "../../model/events/live-message.js";
import { messageUrl } from "../../model/outbound/webhook-url.js";
import type { Tables } from "../../storage/tables/tables.js";
import type { AttemptOutcome } from "../retry/retry-policy.js";
import type { MessageReceipt, SendResult } from "../retry/send-result.js";

export interface LiveAttempt {
  request: LiveRequest;
  result: SendResult;
  outcome: AttemptOutcome;
  now: number;
}

/** Records in a live message how its request ended. The caller must hold the `liveLock`. */
export async function settleLiveMessage(
  { liveMessages }: Tables,
  queue: QueueKey,
  attempt: LiveAttempt,
): Promise<void> {
  const { request, result, outcome } = attempt;
  if (outcome.status === "pending" && result.kind !== "missing") return;
  const live = await liveMessages.find(queue, request.key);
  if (!live) return;

  const isFinal = request.action === "delete" || ("body" in live.content && live.content.isFinal);
  if (isFinal) return liveMessages.remove(live);
  // The message stays due, and so is posted again.
  if (result.kind === "missing") return liveMessages.save({ ...live, posted: undefined });

  const done = {
    ...live,
    deliveryId: undefined,
    // The content may have changed while the request was under way.
    dueAt: live.version === request.version ? undefined : attempt.now,
    error: outcome.status === "failed" ? outcome.attempts.at(-1)?.error : undefined,
  };
  const saved =
    result.kind === "sent"
      ? afterSuccess(withShownFiles(done, request, result.receipt), result.receipt, attempt)
      : [done];
  for (const each of saved) await liveMessages.save(each);
}

/** If files were left out, the list is short of some, and so the next edit sends them again. */
function withShownFiles(
  live: LiveMessage,
  { fileIds }: LiveRequest,
  receipt: MessageReceipt | undefined,
): LiveMessage {
  const card = cardOf(live);
  if (!card || !fileIds) return live;
  return { ...live, content: { ...card, shownFileIds: fileIds.slice(0, receipt?.fileCount) } };
}

/** Returns the live message as it is now, and any messages that follow from the request. */
function afterSuccess(
  live: LiveMessage,
  receipt: Posted | undefined,
  { request, now }: LiveAttempt,
): LiveMessage[] {
  const card = cardOf(live);
  const follow = (name: string, content: FixedBody): LiveMessage =>
    newLiveMessage(
      live,
      `${live.key} ${name}`,
      { ...content, isFinal: true },
      { now, expiresAt: now + DAY },
    );
  const content = card ? { ...card, needsNewPost: false, needsEndReply: undefined } : live.content;

  if (request.action === "edit") {
    const { status } = card?.update ?? {};
    if (!card?.needsEndReply || !status || !live.posted) return [live];
    const body = endReplyBody(card.message, status, messageUrl(live.workspaceId, live.posted));
    return [{ ...live, content }, follow("end", { body, replyTo: live.posted })];
  }

  const posted = receipt && { channelId: receipt.channelId, messageId: receipt.messageId, at: now };
  const alertedAt = card?.needsNewPost && awaitsAction(card) ? now : live.alertedAt;
  const current = { ...live, content, posted, alertedAt };
  if (!live.posted || !posted) return [current];
  // The earlier message would otherwise show an old state for ever.
  const body = replacedBody(messageUrl(live.workspaceId, posted), card?.message.language);
  return [current, { ...follow(live.posted.messageId, { body }), posted: live.posted }];
}
