import { lookUp } from "../../config/validation/kinds.js";
import { foldForSearch } from "../../engine/matching/case-fold.js";
import { phrase, TranslatableError } from "../../languages/phrase.js";
import type { Translator } from "../../languages/translator.js";
import { type Source, seasonOf } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Totals } from "../../model/events/player.js";
import { EVERY_SOURCE } from "../../storage/tables/players/hidden-players.js";
import type { Season } from "../../storage/tables/players/players.js";
import { CATCH_UP_MS, type DirectoryParts, idIn } from "./directory.js";
import { longestDelayOf } from "./sources.js";

const MAX_SUGGESTIONS = 25;

/** All that a member may learn of a player. */
export interface PublicPlayer {
  id: string;
  name: string;
  sourceName: string;
  totals: Totals;
}

export interface RankedPlayer extends PublicPlayer {
  /** By kills. Players with equally many share a rank. */
  rank: number;
  lagMs: number;
  wipedAt: number | undefined;
}

interface PlayerOnSource {
  player: PublicPlayer;
  source: Source;
}

/**
 * What `/stats` may read: the published totals of players who are not hidden, on the sources with
 * `stats`. A player who is hidden, or not published yet, looks like one who was never seen.
 */
export class PublicStats {
  readonly #parts: DirectoryParts;
  readonly #workspace: Workspace;

  constructor(
    parts: DirectoryParts,
    workspace: Workspace,
    /** For replies in the member's language. */
    readonly t: Translator,
  ) {
    this.#parts = parts;
    this.#workspace = workspace;
  }

  get sourceNames(): string[] {
    return this.#sourcesWithStats.map(({ name }) => name);
  }

  async suggest(text: string, sourceName: string | undefined): Promise<PublicPlayer[]> {
    const sources = await this.#open(sourceName);
    const found = [
      ...(await this.#search(sources, text, true)),
      ...(await this.#search(sources, text, false)),
    ];
    const distinct = new Map(
      found.map(({ player, source }) => [`${source.id} ${player.id}`, player]),
    );
    return [...distinct.values()].slice(0, MAX_SUGGESTIONS);
  }

  /** Returns one player's figures on each source. Throws if `who` fits no player, or several. */
  async of(who: string, sourceName: string | undefined): Promise<RankedPlayer[]> {
    const sources = await this.#open(sourceName);
    let found = await this.#withIds(sources, [idIn(who)]);
    for (const isExact of [true, false])
      if (found.length === 0 && foldForSearch(who))
        found = await this.#search(sources, who, isExact);
    const [id, ...otherIds] = new Set(found.map(({ player }) => player.id));
    if (id === undefined)
      throw new TranslatableError(phrase("error.noStats", { name: who }), "NOT_FOUND");
    if (otherIds.length > 0)
      throw new TranslatableError(phrase("error.severalStats", { name: who }));

    const { players } = this.#parts.journal.reportsOf(this.#workspace.id);
    const ranked: RankedPlayer[] = [];
    for (const { player, source } of found) {
      const rank =
        1 + (await players.countAbove(this.#workspace.id, seasonIn(source), player.totals.kills));
      ranked.push({
        ...player,
        rank,
        lagMs: longestDelayOf(this.#workspace, source),
        wipedAt: source.wipe?.at,
      });
    }
    return ranked;
  }

  get #sourcesWithStats(): Source[] {
    return this.#workspace.sources.filter(({ stats }) => stats);
  }

  /** Returns the sources to read, once their figures are up to date. */
  async #open(sourceName: string | undefined): Promise<Source[]> {
    const sources = this.#sourcesWithStats;
    if (sources.length === 0) throw new TranslatableError(phrase("error.statsOff"));
    const chosen = sourceName
      ? [lookUp({ ...this.#workspace, sources }, "sources", sourceName)]
      : sources;
    await this.#parts.playerIndexer.catchUp(this.#workspace, CATCH_UP_MS / 2);
    await this.#parts.playerIndexer.publishDue(this.#workspace, CATCH_UP_MS / 2);
    return chosen;
  }

  /** Returns the players' figures on each of `sources`, in the order of `ids`. */
  async #withIds(sources: readonly Source[], ids: readonly string[]): Promise<PlayerOnSource[]> {
    const { players, hiddenPlayers } = this.#parts.journal.reportsOf(this.#workspace.id);
    const hidden = await hiddenPlayers.all(this.#workspace.id);
    const rows = await players.load(this.#workspace.id, ids);
    return [...new Set(ids)].flatMap((id) => {
      const hiddenOn = hidden.flatMap((each) => (each.playerId === id ? each.sourceId : []));
      if (hiddenOn.includes(EVERY_SOURCE)) return [];
      const shown = this.#sourcesWithStats.flatMap((source) => {
        const row = rows.find((each) => each.id === id && each.sourceId === source.id);
        if (row?.published?.season !== seasonOf(source) || hiddenOn.includes(source.id)) return [];
        return { source, lastSeen: row.lastSeen, ...row.published };
      });
      // A source on which the player has not been since a rename still has the former name.
      const [{ name = "" } = {}] = shown.toSorted((one, other) => other.lastSeen - one.lastSeen);
      return shown.flatMap(({ source, totals }) =>
        sources.includes(source)
          ? { source, player: { id, name, totals, sourceName: source.name } }
          : [],
      );
    });
  }

  /** A player may have got their current name on another source, so all sources are searched. */
  async #search(
    sources: readonly Source[],
    text: string,
    isExact: boolean,
  ): Promise<PlayerOnSource[]> {
    const { players } = this.#parts.journal.reportsOf(this.#workspace.id);
    const ids: string[] = [];
    for (const source of this.#sourcesWithStats) {
      const search = { text, isExact };
      ids.push(
        ...(await players.searchPublished(
          this.#workspace.id,
          seasonIn(source),
          search,
          MAX_SUGGESTIONS,
        )),
      );
    }
    const wanted = foldForSearch(text);
    return (await this.#withIds(sources, ids)).filter(({ player }) => {
      const name = foldForSearch(player.name);
      return isExact ? name === wanted : name.includes(wanted);
    });
  }
}

function seasonIn(source: Source): Season {
  return { sourceId: source.id, season: seasonOf(source) };
}
