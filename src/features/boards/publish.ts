import { visibleTextLength } from "../../delivery/retry/receipt.js";
import type { PostOrEdit, PostOrEditResult } from "../../delivery/senders/post-or-edit.js";
import { MINUTE, SECOND } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import { randomId } from "../../lib/ids.js";
import { CLOCK_SLACK_MS, clock } from "../../lib/time/clock.js";
import type { BoardState } from "../../model/config/board.js";
import type { Destination } from "../../model/config/destination.js";
import type { DiscordBody } from "../../model/events/message.js";
import type { Journal } from "../../storage/journal.js";
import { changeState, type StartedBoard } from "./state.js";

const GAP_PER_BOARD = 10 * SECOND;
/** Discord allows a channel three edits of older messages in six seconds. */
const GAP_PER_CHANNEL = 2.1 * SECOND;
/** An unchanged message is edited again after this long, since only an edit reveals a deletion. */
const RECHECK_AFTER = 10 * MINUTE;
const BACK_OFF = { first: 5 * SECOND, longest: 5 * MINUTE };

/** Posts and edits boards' messages, within Discord's rate limits. */
export class BoardPublisher {
  readonly #journal: Journal;
  readonly #postOrEdit: PostOrEdit;
  readonly #editedAt = new Map<string, number>();

  constructor(journal: Journal, postOrEdit: PostOrEdit) {
    this.#journal = journal;
    this.#postOrEdit = postOrEdit;
  }

  /** Makes at most one request. Returns whether the message now shows `body`. */
  async publish(
    board: StartedBoard,
    destination: Destination,
    body: DiscordBody,
  ): Promise<boolean> {
    const { notBefore = 0, nonce, message: last } = board.state;
    const message = last?.destinationId === destination.id ? last : undefined;
    const fingerprint = hashKey(JSON.stringify(body));
    const now = clock.now();
    const isShown = message?.fingerprint === fingerprint;
    if (isShown && (Math.abs(now - message.at) < RECHECK_AFTER || destination.type === "preview"))
      return true;
    // A wait that appears to have begun in the future predates a clock correction, so ignore it.
    const isWaiting =
      now < notBefore && now > (board.state.triedAt ?? last?.at ?? 0) - CLOCK_SLACK_MS;
    if (isWaiting || (message && !this.#tryReserveEdit(destination.id))) return isShown;

    const result = await this.#postOrEdit(board.workspace, destination, {
      body,
      nonce,
      messageId: message?.messageId,
    });
    if (result.kind === "sent") {
      const at = clock.now();
      const { channelId = "", messageId = "" } = message ?? result.receipt ?? {};
      // Discord responds to a repeated nonce with the earlier message, whose text may be out of
      // date.
      const isStale =
        !message &&
        result.receipt !== undefined &&
        result.receipt.length !== visibleTextLength(body);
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

  async #save(board: StartedBoard, changes: Partial<BoardState>): Promise<void> {
    await changeState(this.#journal, board, ["nonce"], () => ({
      ...changes,
      triedAt: clock.now(),
    }));
  }

  /** Reserves the destination's next edit. Returns false if its last edit was too recent. */
  #tryReserveEdit(destinationId: string): boolean {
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
  const requestedWait = ("waitMs" in result && result.waitMs) || 0;
  const reason =
    result.kind === "forum"
      ? "A board cannot be posted in a forum. Create it again in a channel or a thread."
      : result.reason;
  return {
    trouble: { reason, failures },
    notBefore: clock.now() + Math.max(backOff, requestedWait),
  };
}
