import { clip } from "../engine/rendering/limits.js";
import { plainText } from "../engine/rendering/terminal.js";
import { acknowledgeMessages } from "../features/incidents/acknowledge.js";
import { type OpenIncident, openIncidents } from "../features/incidents/open-incidents.js";
import { phrase, TranslatableError } from "../languages/phrase.js";
import type { Translator } from "../languages/translator.js";
import type { Workspace } from "../model/config/workspace.js";
import { isRecovery } from "../model/events/incident.js";
import { type Card, cardOf, type LiveMessage } from "../model/events/live-message.js";
import { messageUrl } from "../model/outbound/webhook-url.js";
import type { PageRequest } from "../storage/sql/paging.js";
import { liveLock } from "../storage/tables/live-messages.js";
import type { Tables } from "../storage/tables/tables.js";
import { coversSource, type ModeratorScope } from "./access.js";
import { ModerationLog } from "./moderation-log.js";
import {
  MAX_LABEL_LENGTH,
  MuteModeration,
  type MuteParts,
  type MuteResult,
} from "./mute-moderation.js";
import { PlayerModeration } from "./player-moderation.js";

/**
 * Everything that `/mod` and the buttons on posts may do. It gives no access to configuration,
 * secrets or payloads, nor to sources outside the moderator's scope. Every action is recorded.
 */
export class ModeratorContext {
  readonly players: PlayerModeration;
  readonly mutes: MuteModeration;
  readonly #parts: MuteParts;
  readonly #scope: ModeratorScope;
  readonly #log: ModerationLog;

  constructor(
    parts: MuteParts,
    scope: ModeratorScope,
    userId: string,
    /** For replies in the moderator's language. */
    readonly t: Translator,
  ) {
    this.#parts = parts;
    this.#scope = scope;
    this.#log = new ModerationLog(parts, userId);
    this.players = new PlayerModeration(parts, scope, this.#log);
    this.mutes = new MuteModeration(parts, scope, this.#log, {
      players: this.players,
      incidents: (page) => this.incidents(page),
    });
  }

  incidents(page: PageRequest): Promise<{ items: OpenIncident[]; total: number }> {
    const { id, sources } = this.#workspace;
    const sourceIds = sources
      .map((source) => source.id)
      .filter((each) => coversSource(this.#scope, each));
    return openIncidents(this.#parts.journal.reportsOf(id), this.#workspace, sourceIds, page);
  }

  /** Acknowledges a live message. If somebody was quicker, returns who that was and changes nothing. */
  async acknowledge(key: string): Promise<{ label: string; earlier: Card["acknowledged"] }> {
    const { workspaceId, journal } = this.#parts;
    const locks = [workspaceId, liveLock(workspaceId)];
    const { woken, ...result } = await journal.write(workspaceId, locks, async (tables, at) => {
      const { messages, card, label, url } = await this.#find(tables, key);
      const changed = await acknowledgeMessages(tables, messages, { userId: this.#log.userId, at });
      if (changed.length === 0) return { label, earlier: card.acknowledged, woken: [] };
      const notices = await this.#log.recordIn(tables, {
        did: "acknowledged",
        subject: label,
        url,
        playerId: card.update.player?.id,
      });
      return { label, earlier: undefined, woken: [...changed, ...notices] };
    });
    this.#log.wake(woken);
    return result;
  }

  /** The id of the player whom a live message is about. */
  async playerOfMessage(key: string): Promise<string> {
    const { card } = await this.#find(this.#parts.journal.of(this.#parts.workspaceId), key);
    refuseTestPost(card);
    if (card.update.player) return card.update.player.id;
    throw new TranslatableError(phrase("error.noPlayerInMessage"));
  }

  /** Mutes the incident or subject of a live message, in the filters that posted it. */
  async muteMessage(key: string, durationMs: number): Promise<MuteResult> {
    const found = await this.#find(this.#parts.journal.of(this.#parts.workspaceId), key);
    refuseTestPost(found.card);
    return this.mutes.muteCard(found, durationMs);
  }

  get #workspace(): Workspace {
    return this.#parts.directory.workspace(this.#parts.workspaceId);
  }

  /** Finds the messages that a button stands for, and checks that the moderator may act on them. */
  async #find(
    { liveMessages }: Tables,
    key: string,
  ): Promise<{ messages: LiveMessage[]; card: Card; label: string; url: string | undefined }> {
    const { workspaceId } = this.#parts;
    const messages = await liveMessages.withKeys(workspaceId, [key]);
    const [card] = messages
      .flatMap((live) => cardOf(live) ?? [])
      .sort((one, other) => other.update.sequence - one.update.sequence);
    if (!card) throw new TranslatableError(phrase("error.messageTooOld"));
    const { sourceId, status, name } = card.update;
    if (!coversSource(this.#scope, sourceId))
      throw new TranslatableError(phrase("error.sourceNotCovered"), "FORBIDDEN");
    if (isRecovery(status)) throw new TranslatableError(phrase("error.alreadyOver"));
    const posted = messages.find((live) => live.posted)?.posted;
    const label = clip(
      name ?? card.update.player?.name ?? plainText(card.message.line),
      MAX_LABEL_LENGTH,
    );
    return { messages, card, label, url: posted && messageUrl(workspaceId, posted) };
  }
}

/** A test's player is invented, and must not end up on the watch list or in a mute. */
function refuseTestPost({ update }: Card): void {
  if (update.isTest) throw new TranslatableError(phrase("error.testPost"));
}
