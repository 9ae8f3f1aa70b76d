import { lookUp } from "../config/validation/kinds.js";
import { likelySenders } from "../config/validation/typed/fields.js";
import { idFromProfileLink } from "../config/validation/typed/values.js";
import { WaitingPosts } from "../delivery/queue/waiting-posts.js";
import { clip } from "../engine/rendering/limits.js";
import { EventReader } from "../features/explain/event-reader.js";
import { isRecentSubject } from "../features/explain/recent-subjects.js";
import {
  activeSubjectMutes,
  muteEndOf,
  muteSubject,
  setSubjectMutes,
} from "../features/incidents/mutes.js";
import type { OpenIncident } from "../features/incidents/open-incidents.js";
import { playerSourcesOf } from "../features/players/sources.js";
import type { PastRevisions } from "../jobs/past-revisions.js";
import { phrase, TranslatableError } from "../languages/phrase.js";
import type { MemoryBudget } from "../lib/concurrency/memory-budget.js";
import { DAY, formatDuration } from "../lib/duration.js";
import { closest } from "../lib/suggest.js";
import { clock } from "../lib/time/clock.js";
import { type Filter, type SubjectMute, subjectHashOf } from "../model/config/filter.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Card } from "../model/events/live-message.js";
import type { ModeratorAction } from "../model/events/notice.js";
import { nameOfPlayer } from "../model/events/player.js";
import { providerNamed } from "../providers/registry.js";
import type { PageRequest } from "../storage/sql/paging.js";
import { coversFilter, coversSource, type ModeratorScope } from "./access.js";
import type { ModerationLog } from "./moderation-log.js";
import { mutedSubjectOf } from "./muted-subject.js";
import type { ModeratorParts, PlayerModeration } from "./player-moderation.js";

const LONGEST_MUTE_MS = DAY;
export const MAX_LABEL_LENGTH = 80;
const MAX_COMPARED_INCIDENTS = 1000;

export interface MuteResult {
  filterNames: string[];
  /** The muted subject. Undefined if the whole filter is muted. */
  label: string | undefined;
  /** This is later than asked for if a longer mute was in place. */
  until: number;
  /** How many posts of these filters were queued before the mute, which does not stop them. */
  waiting: number;
}

type Mute = Omit<MuteResult, "waiting">;

export interface MuteParts extends ModeratorParts {
  revisions: PastRevisions;
  memoryBudget: MemoryBudget;
}

/** Where the subject that a moderator names is looked up. */
interface KnownSubjects {
  players: PlayerModeration;
  incidents(page: PageRequest): Promise<{ items: OpenIncident[] }>;
}

/** The mutes that a moderator may see, set and end, within the moderator's sources. */
export class MuteModeration {
  readonly #parts: MuteParts;
  readonly #scope: ModeratorScope;
  readonly #log: ModerationLog;
  readonly #subjects: KnownSubjects;

  constructor(
    parts: MuteParts,
    scope: ModeratorScope,
    log: ModerationLog,
    subjects: KnownSubjects,
  ) {
    this.#parts = parts;
    this.#scope = scope;
    this.#log = log;
    this.#subjects = subjects;
  }

  /** The filters that the moderator may mute or has a mute in, with the mutes that they may end. */
  filters(): { name: string; mutedUntil: number; subjectMutes: SubjectMute[] }[] {
    const workspace = this.#workspace;
    return workspace.filters.flatMap((filter) => {
      const subjectMutes = this.#subjectMutesIn(workspace, filter);
      const isCovered = coversFilter(this.#scope, workspace, filter);
      if (!isCovered && subjectMutes.length === 0) return [];
      return { name: filter.name, mutedUntil: isCovered ? muteEndOf(filter) : 0, subjectMutes };
    });
  }

  /** Mutes the incident or subject of a card, in the filters that posted it. */
  async muteCard(
    { card, label, url }: { card: Card; label: string; url: string | undefined },
    durationMs: number,
  ): Promise<MuteResult> {
    const { filterIds, subjects } = card.update;
    const subject = mutedSubjectOf(this.#workspace, card.update, label, this.#scope);
    const mute = { ...subject, until: clock.now() + durationMs };
    const result = await this.#parts.change((draft): Mute => {
      const filters = draft.workspace.filters.filter(({ id }) => filterIds.includes(id));
      if (filters.length === 0 || subjects.length === 0)
        throw new TranslatableError(phrase("error.nothingToMute"));
      const until = Math.min(...filters.map((filter) => muteSubject(draft, filter, mute)));
      return { filterNames: filters.map(({ name }) => name), label: mute.label, until };
    });
    if (result.until === mute.until)
      await this.#recordMute(result, durationMs, { url, playerId: card.update.player?.id });
    return this.#withWaiting(result);
  }

  /** Mutes a filter for the player, address or incident named `who`, or else as a whole. */
  async mute(filterName: string, who: string | undefined, durationMs: number): Promise<MuteResult> {
    if (durationMs > LONGEST_MUTE_MS && !this.#scope.isAdmin)
      throw new TranslatableError(phrase("error.muteTooLong"));
    const wanted = clock.now() + durationMs;
    const subjects = who === undefined ? [] : await this.#hashesOf(who);
    const result = await this.#parts.change((draft): Mute => {
      const filter = this.#filterNamed(draft.workspace, filterName);
      const filterNames = [filter.name];
      if (who === undefined) {
        if (muteEndOf(filter) < wanted)
          draft.update("filters", filter.id, { muted: new Date(wanted).toISOString() });
        return { filterNames, label: undefined, until: Math.max(wanted, muteEndOf(filter)) };
      }
      requireSubjects(draft.workspace, filter);
      const label = clip(who.trim(), MAX_LABEL_LENGTH);
      const mute = { subjects, label, until: wanted };
      return { filterNames, label, until: muteSubject(draft, filter, mute) };
    });
    if (result.until === wanted) await this.#recordMute(result, durationMs);
    return this.#withWaiting(result);
  }

  /**
   * Checks whether `who` is an open incident, a known player or the subject of one of the filter's
   * recent events. If not, it is probably mistyped, and `guess` is a similar name.
   */
  async checkSubject(
    filterName: string,
    who: string,
  ): Promise<{ isKnown: boolean; guess?: string | undefined }> {
    const { journal, memoryBudget, workspaceId } = this.#parts;
    const filter = this.#filterNamed(this.#workspace, filterName);
    const hash = subjectHashOf(idFromProfileLink(who));
    const names = (await this.#subjects.incidents({ limit: MAX_COMPARED_INCIDENTS })).items
      .filter(({ filterIds }) => filterIds.includes(filter.id))
      .map(({ name }) => name);
    if (names.some((name) => subjectHashOf(name) === hash)) return { isKnown: true };

    const sources = this.#workspace.sources.filter(({ id }) => coversSource(this.#scope, id));
    const reader = new EventReader(
      workspaceId,
      journal.reportsOf(workspaceId).events,
      memoryBudget,
    );
    if (await isRecentSubject(reader, { ...this.#workspace, sources }, filter, hash))
      return { isKnown: true };
    const hasPlayers = playerSourcesOf({ sources: likelySenders(sources, filter) }).length > 0;
    const players = hasPlayers ? await this.#subjects.players.directory().suggest(who) : [];
    const keys = players.flatMap((player) => [player.id, player.alias, nameOfPlayer(player)]);
    if (keys.some((key) => key && subjectHashOf(key) === hash)) return { isKnown: true };
    return { isKnown: false, guess: closest(who.trim(), [...names, ...players.map(nameOfPlayer)]) };
  }

  /** Ends the mutes of `who`, or else all of the filter's mutes. Returns the filter's name. */
  async unmute(filterName: string, who: string | undefined): Promise<string> {
    const name = await this.#parts.change((draft) => {
      const filter = lookUp(draft.workspace, "filters", filterName);
      const mutes = activeSubjectMutes(filter);
      const lifted = this.#subjectMutesIn(draft.workspace, filter).filter(
        (mute) => who === undefined || isMuteOf(mute, who),
      );
      // Only a mute of one of the moderator's own sources can be ended without covering the filter.
      if (who === undefined || lifted.length === 0) this.#filterNamed(draft.workspace, filterName);
      const ends = [...lifted.map(({ until }) => until), who === undefined ? muteEndOf(filter) : 0];
      const left = Math.max(...ends) - clock.now();
      if (left <= 0)
        throw new TranslatableError(
          phrase("error.notMuted", { filter: filter.name, subject: who }),
        );
      if (left > LONGEST_MUTE_MS && !this.#scope.isAdmin)
        throw new TranslatableError(phrase("error.adminsMute"));
      setSubjectMutes(
        draft,
        filter,
        mutes.filter((mute) => !lifted.includes(mute)),
      );
      if (who === undefined && filter.muted) draft.update("filters", filter.id, { muted: null });
      return filter.name;
    });
    const subject = who && clip(who, MAX_LABEL_LENGTH);
    await this.#log.record({ did: "unmuted", subject, filterNames: [name] });
    return name;
  }

  get #workspace(): Workspace {
    return this.#parts.directory.workspace(this.#parts.workspaceId);
  }

  #subjectMutesIn(workspace: Workspace, filter: Filter): SubjectMute[] {
    const isCovered = coversFilter(this.#scope, workspace, filter);
    return activeSubjectMutes(filter).filter(
      ({ sourceId }) => isCovered || coversSource(this.#scope, sourceId),
    );
  }

  /** Most events carry only a player's id, so a mute by Steam id has to name that too. */
  async #hashesOf(who: string): Promise<string[]> {
    const typed = idFromProfileLink(who);
    const hasPlayers = playerSourcesOf(this.#workspace).some(({ id }) =>
      coversSource(this.#scope, id),
    );
    const [player] = (hasPlayers && (await this.#subjects.players.directory().withId(typed))) || [];
    return [...new Set([player?.id ?? typed, typed].map(subjectHashOf))];
  }

  #filterNamed(workspace: Workspace, name: string): Filter {
    const filter = lookUp(workspace, "filters", name);
    if (coversFilter(this.#scope, workspace, filter)) return filter;
    throw new TranslatableError(
      phrase("error.filterNotCovered", { filter: filter.name }),
      "FORBIDDEN",
    );
  }

  async #withWaiting(mute: Mute): Promise<MuteResult> {
    const posts = new WaitingPosts(this.#parts.workspaceId, this.#parts);
    let waiting = 0;
    for (const { id, name } of this.#workspace.filters)
      if (mute.filterNames.includes(name))
        waiting += (await posts.summarize({ filterId: id }, "mute")).count;
    return { ...mute, waiting };
  }

  #recordMute(
    { filterNames, label }: Mute,
    durationMs: number,
    about: Pick<ModeratorAction, "url" | "playerId"> = {},
  ): Promise<void> {
    const duration = formatDuration(durationMs);
    return this.#log.record({ did: "muted", subject: label, filterNames, duration, ...about });
  }
}

function isMuteOf({ subjects, label }: SubjectMute, who: string): boolean {
  return subjects.includes(subjectHashOf(idFromProfileLink(who))) || label === who.trim();
}

function requireSubjects({ sources }: Workspace, filter: Filter): void {
  const senders = likelySenders(sources, filter).map(({ provider }) => providerNamed(provider));
  if (
    filter.updateBy ||
    filter.cooldownPer ||
    senders.some(({ subjectFields }) => subjectFields.length > 0)
  )
    return;
  throw new TranslatableError(phrase("error.noSubjects", { filter: filter.name }));
}
