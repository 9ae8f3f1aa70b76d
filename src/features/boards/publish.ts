import { shownLength } from "../../delivery/retry/receipt.js";
import type { PostOrEdit, PostOrEditResult } from "../../delivery/senders/post-or-edit.js";
import { MINUTE, SECOND } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import { randomId } from "../../lib/ids.js";
import { CLOCK_SLACK_MS, clock } from "../../lib/time/clock.js";
import type { BoardState } from "../../model/config/board.js";
import type { Destination } from "../../model/config/destination.js";
import type { DiscordBody } from "../../model/events/message.js";
import type { Journal } from "../../storage/journal.js";
import { changeState, type OpenBoard } from "./state.js";

const GAP_PER_BOARD = 10 * SECOND;
/** Discord allows a channel three edits of older messages in six seconds. */
const GAP_PER_CHANNEL = 2.1 * SECOND;
/** Only an edit tells that a message was deleted. */
const CHECK_AFTER = 10 * MINUTE;
const BACK_OFF = { first: 5 * SECOND, longest: 5 * MINUTE };

/** Keeps boards' messages as they should be, no faster than Discord allows. */
export class Publisher {
  readonly #journal: Journal;
  readonly #show: PostOrEdit;
  readonly #editedAt = new Map<string, number>();

  constructor(journal: Journal, show: PostOrEdit) {
    this.#journal = journal;
    this.#show = show;
  }

  /** Makes at most one request. Returns whether the message now shows `body`. */
  async publish(board: OpenBoard, destination: Destination, body: DiscordBody): Promise<boolean> {
    const { notBefore = 0, nonce, message: last } = board.state;
    const message = last?.destinationId === destination.id ? last : undefined;
    const fingerprint = hashKey(JSON.stringify(body));
    const now = clock.now();
    const isShown = message?.fingerprint === fingerprint;
    if (isShown && (Math.abs(now - message.at) < CHECK_AFTER || destination.type === "preview"))
      return true;
    // A wait that began in the future began before the clock was set back, and no longer holds.
    const isWaiting =
      now < notBefore && now > (board.state.triedAt ?? last?.at ?? 0) - CLOCK_SLACK_MS;
    if (isWaiting || (message && !this.#takeTurn(destination.id))) return isShown;

    const result = await this.#show(board.workspace, destination, {
      body,
      nonce,
      messageId: message?.messageId,
    });
    if (result.kind === "sent") {
      const at = clock.now();
      const { channelId = "", messageId = "" } = message ?? result.receipt ?? {};
      // A repeated nonce is answered with the earlier message, whose text may be an older one.
      const isStale =
        !message && result.receipt !== undefined && result.receipt.length !== shownLength(body);
      const shown = {
        channelId,
        messageId,
        destinationId: destination.id,
        fingerprint: isStale ? "" : fingerprint,
        at,
      };
      const wait = Math.max(message ? GAP_PER_BOARD : 0, result.waitMs ?? 0);
      await this.#save(board, {
        message: shown,
        nonce: randomId("brd"),
        notBefore: at + wait,
        trouble: undefined,
      });
      return !isStale;
    }
    await this.#save(board, afterFailure(board.state, result));
    return false;
  }

  async #save(board: OpenBoard, changes: Partial<BoardState>): Promise<void> {
    await changeState(this.#journal, board, ["nonce"], () => ({
      ...changes,
      triedAt: clock.now(),
    }));
  }

  #takeTurn(destinationId: string): boolean {
    const now = performance.now();
    for (const [id, at] of this.#editedAt)
      if (now - at >= GAP_PER_CHANNEL) this.#editedAt.delete(id);
    if (this.#editedAt.has(destinationId)) return false;
    this.#editedAt.set(destinationId, now);
    return true;
  }
}

function afterFailure(
  { trouble }: BoardState,
  result: Exclude<PostOrEditResult, { kind: "sent" }>,
): Partial<BoardState> {
  if (result.kind === "missing") return { message: undefined, notBefore: 0 };
  if (result.kind === "limited") return { notBefore: clock.now() + result.waitMs };
  const failures = (trouble?.failures ?? 0) + 1;
  const backOff = Math.min(BACK_OFF.longest, BACK_OFF.first * 2 ** (failures - 1));
  const asked = ("waitMs" in result && result.waitMs) || 0;
  const reason =
    result.kind === "forum"
      ? "A forum takes no board. Make it anew in a channel or a thread."
      : result.reason;
  return { trouble: { reason, failures }, notBefore: clock.now() + Math.max(backOff, asked) };
}
