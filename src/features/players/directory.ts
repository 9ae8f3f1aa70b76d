import { idFromProfileLink } from "../../config/validation/typed/values.js";
import { foldForSearch } from "../../engine/matching/case-fold.js";
import { clip } from "../../engine/rendering/limits.js";
import { phrase, TranslatableError } from "../../languages/phrase.js";
import type { Translator } from "../../languages/translator.js";
import { SECOND } from "../../lib/duration.js";
import { clock } from "../../lib/time/clock.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import { type Fight, nameOfPlayer, type Player, type Session } from "../../model/events/player.js";
import { messageUrl } from "../../model/outbound/webhook-url.js";
import { providerNamed } from "../../providers/registry.js";
import type { Journal } from "../../storage/journal.js";
import type { PageRequest } from "../../storage/sql/paging.js";
import { EVERY_SOURCE, type HiddenPlayer } from "../../storage/tables/players/hidden-players.js";
import type { Tables } from "../../storage/tables/tables.js";
import { type Aliases, aliasesIn, aliasesNamedIn, type EventText } from "./aliases.js";
import type { PlayerIndexer } from "./indexer.js";
import { type NamedPlayer, rankedPlayers } from "./ranked-players.js";
import { playerSourcesOf } from "./sources.js";

/** A reader first reads the newest events, so that it shows what has just happened. */
export const CATCH_UP_MS = 0.5 * SECOND;
const MAX_SUGGESTIONS = 25;
export const MAX_LOOKED_UP = 500;
const MAX_SESSIONS = 100;
const MAX_ONLINE = 500;
const MAX_SHARING_ADDRESS = 15;

export interface DirectoryParts {
  journal: Journal;
  playerIndexer: PlayerIndexer;
}

/** One player's rows on the sources in scope, last seen first. */
export type PlayerRows = [Player, ...Player[]];

export interface PlayerDetails {
  rows: PlayerRows;
  /** Newest first. */
  sessions: Session[];
  /** Newest first. */
  fights: (Fight & { sourceId: string; otherName: string | undefined })[];
  /** By event id, a link to a message that shows the event. */
  postUrls: Map<string, string>;
  /** Other accounts that have connected from one of this player's addresses. */
  sharingAddress: Player[];
  isHidden: boolean;
}

/** Reads the player directory, as far as it concerns some sources. */
export class PlayerDirectory {
  /** Set when a read found more unread events than it had time for. */
  isBehind = false;
  readonly #workspace: Workspace;
  readonly #indexer: PlayerIndexer;
  readonly #tables: Tables;
  #caughtUp: Promise<void> | undefined;

  constructor(
    { journal, playerIndexer }: DirectoryParts,
    workspace: Workspace,
    readonly sources: readonly Pick<Source, "id" | "name" | "provider">[],
  ) {
    this.#workspace = workspace;
    this.#indexer = playerIndexer;
    this.#tables = journal.reportsOf(workspace.id);
  }

  sourceName(sourceId: string): string {
    return this.sources.find(({ id }) => id === sourceId)?.name ?? "";
  }

  /** Whether the text has the form of a player's id or alias, known or not. */
  looksLikeId(text: string): boolean {
    return this.sources.some(({ provider }) => {
      const support = providerNamed(provider).players;
      return support?.isId(text) || support?.isAlias(text);
    });
  }

  /** The id of the player whom `text` names by any id. */
  async idOf(text: string): Promise<string | undefined> {
    return this.sources.length > 0 ? (await this.withId(text))?.[0].id : undefined;
  }

  /** Lists players by a part of any of their names, last seen first. */
  async list(text: string, page: PageRequest): Promise<{ items: Player[]; total: number }> {
    const byId = await this.withId(text);
    if (byId) return { items: byId.slice(page.offset).slice(0, page.limit), total: byId.length };
    const search = { sourceIds: this.#sourceIds, text };
    const items = await this.#tables.players.search(this.#workspace.id, search, page);
    return { items, total: await this.#tables.players.count(this.#workspace.id, search) };
  }

  /** One row per player whose id or name fits. Whole names come before parts of names. */
  async suggest(text: string): Promise<Player[]> {
    const byId = await this.withId(text);
    const exact = text.trim() ? await this.#search(text, true) : [];
    if (byId) return onePerPlayer([byId[0], ...exact]);
    return onePerPlayer([...exact, ...(await this.#search(text, false))]).slice(0, MAX_SUGGESTIONS);
  }

  /** Finds a player by id, alias or profile link, or by a suggestion's label, which ends in the id. */
  async withId(typed: string): Promise<PlayerRows | undefined> {
    await this.#catchUp();
    const key = idIn(typed);
    const [aliased] = this.#inScope(await this.#tables.players.withAlias(this.#workspace.id, key));
    const [first, ...others] = await this.#load([aliased?.id ?? key]);
    return first && [first, ...others];
  }

  /** Returns, for each of the first ids or aliases among `entries`, the player whom it names. */
  async withIds(entries: readonly string[]): Promise<Map<string, Player>> {
    const wanted = entries.filter((entry) => this.looksLikeId(entry)).slice(0, MAX_LOOKED_UP);
    if (wanted.length === 0) return new Map();
    await this.#catchUp();
    const aliased = await this.#tables.players.withAliases(this.#workspace.id, wanted);
    const players = [...this.#inScope(aliased), ...(await this.#load(wanted))];
    return new Map(
      wanted.flatMap((entry) => {
        const player = players.find(({ id, alias }) => entry === id || entry === alias);
        return player ? [[entry, player] as const] : [];
      }),
    );
  }

  /** Returns each event's aliases as ingest would find them under `rules`, which may be unsaved. */
  async aliasesIn(rules: Workspace, events: readonly EventText[]): Promise<Aliases[]> {
    if (aliasesNamedIn(rules).size === 0) return [];
    await this.#catchUp();
    return aliasesIn(this.#tables, rules, events);
  }

  /** The players with exactly this name, in any case and with any accents. A current name beats a former one. */
  async named(name: string): Promise<Player[]> {
    await this.#catchUp();
    const all = onePerPlayer(await this.#search(name, true));
    const current = all.filter(
      (player) => foldForSearch(nameOfPlayer(player)) === foldForSearch(name),
    );
    return current.length > 0 ? current : all;
  }

  /**
   * Finds the one player whom `who` means, or throws with the candidates. With `isPartEnough`, a part
   * of a name will do if only one player has it.
   */
  async resolve(who: string, { isPartEnough = false } = {}): Promise<PlayerRows> {
    const byId = await this.withId(who);
    if (byId?.[0].id === who.trim()) return byId;
    // A player can take another's alias or label as a name, so that a moderator acts on the wrong one.
    const named = onePerPlayer([...(byId ? [byId[0]] : []), ...(await this.named(who))]);
    const candidates = named.length > 0 ? named : await this.suggest(who);
    const [only] = candidates;
    const found =
      only &&
      candidates.length === 1 &&
      (named.length > 0 || isPartEnough) &&
      (await this.withId(only.id));
    if (found) return found;

    const labelsIn = (t: Translator): string =>
      candidates
        .slice(0, 5)
        .map((player) => this.labelOf(player, t))
        .join("; ");
    if (named.length > 1) {
      const key = byId ? "error.severalFit" : "error.namesakes";
      throw new TranslatableError((t) => t.text(key, { name: who, players: labelsIn(t) }));
    }
    const sentencesIn = (t: Translator): string[] => [
      t.text("error.unknownPlayer", { name: who }),
      only ? t.text("hint.guess", { guess: labelsIn(t) }) : t.text("error.pickPlayer"),
      ...(this.isBehind ? [t.text("error.stillReading")] : []),
    ];
    throw new TranslatableError((t) => sentencesIn(t).join(" "), "NOT_FOUND");
  }

  /**
   * Finds a player whom the directory lacks, but who is on a board or hidden. Both can be older than
   * the directory, and outlast a player's row in it. A reader of all sources also finds, by id, a
   * player of a deleted source.
   */
  async unlisted(who: string): Promise<NamedPlayer | undefined> {
    if ((await this.withId(who)) || (await this.named(who)).length > 0) return undefined;
    const wanted = { id: idIn(who), name: who };
    const hidden = (await this.#hidden())
      .map(({ playerId: id, knownAs }) => ({ id, name: knownAs.names[0] ?? id }))
      .filter(({ id, name }) => id === wanted.id || foldForSearch(name) === foldForSearch(who));
    const ranked = await rankedPlayers(this.#tables, this.#workspace, this.sources, wanted);
    const candidates = [...ranked, ...hidden];
    const rows = await this.#tables.players.load(this.#workspace.id, [
      wanted.id,
      ...candidates.map(({ id }) => id),
    ]);
    const existing = playerSourcesOf(this.#workspace).map(({ id }) => id);
    if (existing.every((id) => this.#sourceIds.includes(id)))
      candidates.push(...rows.map((row) => ({ id: row.id, name: nameOfPlayer(row) })));
    // A player whom only another source has seen is out of scope, though a board may count both.
    const [only, ...others] = onePerPlayer(candidates).filter(
      ({ id }) => !rows.some((row) => row.id === id && existing.includes(row.sourceId)),
    );
    if (others.length > 0)
      throw new TranslatableError(phrase("error.unlistedNamesakes", { name: who }));
    return only;
  }

  /** Tells a player from namesakes, by server and last seen. */
  labelOf(player: Player, t: Translator): string {
    const duration = t.duration(Math.max(SECOND, clock.now() - player.lastSeen));
    return `${clip(nameOfPlayer(player), 30)} · ${clip(this.sourceName(player.sourceId), 20)} · ${t.text("time.ago", { duration })} (${player.id})`;
  }

  async details(rows: PlayerRows): Promise<PlayerDetails> {
    const [{ id: workspaceId }, [{ id }]] = [this.#workspace, rows];
    const { playerSessions, deliveries } = this.#tables;
    const fights = rows
      .flatMap(({ fights, sourceId }) => fights.map((fight) => ({ ...fight, sourceId })))
      .sort((one, other) => (one.eventId < other.eventId ? 1 : -1));
    const sessions = await playerSessions.of(workspaceId, id, this.#sourceIds, MAX_SESSIONS);
    const sharing = await playerSessions.sharingAddress(
      workspaceId,
      id,
      this.#sourceIds,
      MAX_SHARING_ADDRESS,
    );
    const others = onePerPlayer(
      await this.#load([...sharing, ...fights.flatMap(({ otherId }) => otherId ?? [])]),
    );
    const names = new Map(others.map((other) => [other.id, nameOfPlayer(other)]));
    const posts = await deliveries.postsOf(workspaceId, [
      ...fights.map(({ eventId }) => eventId),
      ...sessions.map((each) => each.id),
    ]);
    return {
      rows,
      sessions,
      fights: fights.map((fight) => ({ ...fight, otherName: names.get(fight.otherId ?? "") })),
      postUrls: new Map(
        [...posts].map(([eventId, posted]) => [eventId, messageUrl(workspaceId, posted)]),
      ),
      sharingAddress: others.filter((other) => sharing.includes(other.id)),
      isHidden: (await this.#hidden()).some(({ playerId }) => playerId === id),
    };
  }

  /** Who was connected at `time`, or else is now. */
  async online(time?: number): Promise<{ session: Session; player: Player }[]> {
    await this.#catchUp();
    const sessions = await this.#tables.playerSessions.at(
      this.#workspace.id,
      this.#sourceIds,
      time ?? clock.now(),
      MAX_ONLINE,
    );
    const players = await this.#load(sessions.map(({ playerId }) => playerId));
    return sessions.flatMap((session) => {
      const player = players.find(
        ({ id, sourceId }) => id === session.playerId && sourceId === session.sourceId,
      );
      return player && (time !== undefined || session.end === "open") ? { session, player } : [];
    });
  }

  #catchUp(): Promise<void> {
    this.#caughtUp ??= this.#indexer.catchUp(this.#workspace, CATCH_UP_MS).then((isDone) => {
      this.isBehind = !isDone;
    });
    return this.#caughtUp;
  }

  get #sourceIds(): string[] {
    return this.sources.map(({ id }) => id);
  }

  async #hidden(): Promise<HiddenPlayer[]> {
    const all = await this.#tables.hiddenPlayers.all(this.#workspace.id);
    return all.filter(({ sourceId }) => [EVERY_SOURCE, ...this.#sourceIds].includes(sourceId));
  }

  #search(text: string, isExact: boolean): Promise<Player[]> {
    const search = { sourceIds: this.#sourceIds, text, isExact };
    return this.#tables.players.search(this.#workspace.id, search, { limit: 2 * MAX_SUGGESTIONS });
  }

  async #load(ids: readonly string[]): Promise<Player[]> {
    return this.#inScope(await this.#tables.players.load(this.#workspace.id, ids));
  }

  #inScope(players: readonly Player[]): Player[] {
    return players
      .filter(({ sourceId }) => this.#sourceIds.includes(sourceId))
      .sort((one, other) => other.lastSeen - one.lastSeen);
  }
}

/** Discord may send a suggestion's label in place of its value, so every label ends in the id. */
export function idIn(typed: string): string {
  return / \(([^()]+)\)$/.exec(typed.trim())?.[1] ?? idFromProfileLink(typed.trim());
}

/** Keeps each player's first row. */
function onePerPlayer<Row extends { id: string }>(rows: readonly Row[]): Row[] {
  const seen = new Set<string>();
  return rows.filter(({ id }) => seen.size < seen.add(id).size);
}
