import { z } from "zod";
import type { WaitingOutcome } from "../../src/delivery/queue/waiting-posts.js";
import { HOLD_REASONS, type HoldReason } from "../../src/delivery/rerouting/waiting-policy.js";
import type { Button, TextReply } from "../../src/discord/interactions/reply.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { parseInput, UserError } from "../../src/lib/errors.js";
import { plural } from "../../src/lib/text.js";
import { clock } from "../../src/lib/time/clock.js";
import { type Filter, isMuted } from "../../src/model/config/filter.js";
import { bold, relativeTime } from "./format.js";

/**
 * Adds to the reply what becomes of the filter's waiting posts after a change of its delay or a
 * mute, with buttons to hold or drop them. The line goes before the reply's last line. The
 * subcommand must register the actions `hold` and `drop`.
 */
export async function withWaitingPosts(
  context: Context,
  filter: Filter,
  reason: HoldReason,
  reply: TextReply,
): Promise<TextReply> {
  const { count, holdable, shared, lastEventId } = await context.waitingPosts.summarize(
    { filterId: filter.id },
    reason,
  );
  if (count === 0) return reply;
  // After a shorter delay, nothing that waits is too early.
  const mayDrop = reason === "mute" || holdable > 0 || (shared > 0 && filter.delay !== undefined);
  const buttons: Button[] = [];
  if (holdable > 0)
    buttons.push({ label: "Hold them", call: ["hold", filter.id, lastEventId, reason] });
  if (mayDrop)
    buttons.push({ label: "Drop them", call: ["drop", filter.id, lastEventId], danger: true });
  const sentences = [
    `${plural(count, "post is", "posts are")} already waiting, and will go out at the old time.`,
    holdable > 0
      ? `You can hold them ${holdTarget(filter, reason)}, or drop them.`
      : mayDrop && "You can drop them.",
    mayDrop && shared > 0 && `Another binding posts ${shared} of them too, and keeps doing so.`,
  ];
  return {
    ...reply,
    text: reply.text.toSpliced(-1, 0, sentences.filter(Boolean).join(" ")),
    buttons: [...(reply.buttons ?? []), ...buttons],
  };
}

/** The action of "Hold them". It goes by the filter as it is now, which may have changed since. */
export async function hold(
  context: Context,
  filterId: string,
  lastEventId: string,
  typedReason: string,
): Promise<TextReply> {
  const reason = parseInput(z.enum(HOLD_REASONS), typedReason);
  const filter = existingFilter(context, filterId);
  const obstacle = whyNotHeld(filter, reason);
  if (obstacle) return answer(`Nothing was held: ${bold(filter.name)} ${obstacle}`);

  const scope = { filterId, lastEventId };
  const outcome = await context.waitingPosts.hold(scope, reason);
  const { count, shared } = await context.waitingPosts.summarize(scope, reason);
  if (count + outcome.changed === 0) return answer(noneWaiting(filter));
  const target = holdTarget(filter, reason);
  return answer(
    outcome.changed > 0
      ? `Held ${plural(outcome.changed, "post")} of ${bold(filter.name)} ${target}.`
      : `No further post of ${bold(filter.name)} could be held ${target}. ${plural(count, "post is", "posts are")} still waiting.`,
    shared > 0 &&
      `Another binding posts ${shared} of the waiting posts too, and its time applies if that is earlier.`,
    inFlightLine(outcome),
    reason === "mute" && "-# Held posts keep that time even if the mute is ended early.",
  );
}

/** The action of "Drop them". Posts that were queued after the offer are not dropped. */
export async function drop(
  context: Context,
  filterId: string,
  lastEventId: string,
): Promise<TextReply> {
  const filter = existingFilter(context, filterId);
  const outcome = await context.waitingPosts.drop({ filterId, lastEventId });
  const { changed, kept, inFlight } = outcome;
  if (changed + kept + inFlight === 0) return answer(noneWaiting(filter));
  return answer(
    `Dropped ${plural(changed, "post")} of ${bold(filter.name)}. The events stay in the history.`,
    kept > 0 &&
      `${plural(kept, "post stays", "posts stay")} for another binding in the same channel.`,
    inFlightLine(outcome),
  );
}

/** The reply that was clicked stays, because it may have other buttons. */
function answer(...text: TextReply["text"]): TextReply {
  return { text, isNewMessage: true };
}

function existingFilter({ workspace }: Context, id: string): Filter {
  const filter = workspace.filters.find((each) => each.id === id);
  if (filter) return filter;
  throw new UserError("The filter was deleted meanwhile, which cancels its waiting posts.");
}

function whyNotHeld(filter: Filter, reason: HoldReason): string | undefined {
  if (reason === "delay")
    return filter.delay ? undefined : "no longer has a delay. `/relay filter edit` sets one.";
  if (filter.muted === true)
    return "is now muted without an end. Drop the posts, or mute it again with `for`.";
  return isMuted(filter, clock.now()) ? undefined : "is no longer muted.";
}

function holdTarget({ delay, muted }: Filter, reason: HoldReason): string {
  return reason === "delay"
    ? `to the delay of ${delay}`
    : `until the mute ends ${relativeTime(Date.parse(String(muted)))}`;
}

function noneWaiting({ name }: Filter): string {
  return `Those posts of ${bold(name)} are no longer waiting: they were posted or dropped. Nothing was changed.`;
}

function inFlightLine({ inFlight }: WaitingOutcome): string | false {
  return (
    inFlight > 0 &&
    `${plural(inFlight, "post is", "posts are")} already being sent, and could not be stopped.`
  );
}
