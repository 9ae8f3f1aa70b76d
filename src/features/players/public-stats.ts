import { lookUp } from "../../config/validation/kinds.js";
import { foldForSearch } from "../../engine/matching/case-fold.js";
import { phrase, TranslatableError } from "../../languages/phrase.js";
import type { Translator } from "../../languages/translator.js";
import { type Source, seasonOf } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Player, Totals } from "../../model/events/player.js";
import { EVERY_SOURCE } from "../../storage/tables/players/hidden-players.js";
import type { Season } from "../../storage/tables/players/players.js";
import { CATCH_UP_MS, type DirectoryParts, idIn } from "./directory.js";
import { longestDelayOf } from "./sources.js";
import { NO_TOTALS } from "./totals.js";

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
    return this.#workspace.sources.filter(({ stats }) => stats).map(({ name }) => name);
  }

  async suggest(text: string, sourceName: string | undefined): Promise<PublicPlayer[]> {
    const sources = await this.#open(sourceName);
    const found = [
      ...(await this.#search(sources, text, true)),
      ...(await this.#search(sources, text, false)),
    ];
    const distinct = new Map(
      found.map(([player, source]) => [`${source.id} ${player.id}`, publicPartOf(player, source)]),
    );
    return [...distinct.values()].slice(0, MAX_SUGGESTIONS);
  }

  /** Returns one player's figures on each source. Throws if `who` fits no player, or several. */
  async of(who: string, sourceName: string | undefined): Promise<RankedPlayer[]> {
    const sources = await this.#open(sourceName);
    let found = await this.#withId(sources, idIn(who));
    for (const isExact of [true, false])
      if (found.length === 0 && foldForSearch(who))
        found = await this.#search(sources, who, isExact);
    const [id, ...otherIds] = new Set(found.map(([player]) => player.id));
    if (id === undefined)
      throw new TranslatableError(phrase("error.noStats", { name: who }), "NOT_FOUND");
    if (otherIds.length > 0)
      throw new TranslatableError(phrase("error.severalStats", { name: who }));

    const { players } = this.#parts.journal.reportsOf(this.#workspace.id);
    const ranked: RankedPlayer[] = [];
    for (const [player, source] of await this.#withId(sources, id)) {
      const shown = publicPartOf(player, source);
      const rank =
        1 + (await players.countAbove(this.#workspace.id, seasonIn(source), shown.totals.kills));
      ranked.push({
        ...shown,
        rank,
        lagMs: longestDelayOf(this.#workspace, source),
        wipedAt: source.wipe?.at,
      });
    }
    return ranked;
  }

  /** Returns the sources to read, once their figures are up to date. */
  async #open(sourceName: string | undefined): Promise<Source[]> {
    const sources = this.#workspace.sources.filter(({ stats }) => stats);
    if (sources.length === 0) throw new TranslatableError(phrase("error.statsOff"));
    const chosen = sourceName
      ? [lookUp({ ...this.#workspace, sources }, "sources", sourceName)]
      : sources;
    await this.#parts.playerIndexer.catchUp(this.#workspace, CATCH_UP_MS / 2);
    await this.#parts.playerIndexer.publishDue(this.#workspace, CATCH_UP_MS / 2);
    return chosen;
  }

  async #withId(sources: readonly Source[], id: string): Promise<[Player, Source][]> {
    const { players, hiddenPlayers } = this.#parts.journal.reportsOf(this.#workspace.id);
    const hiddenOn = (await hiddenPlayers.all(this.#workspace.id)).flatMap((each) =>
      each.playerId === id ? each.sourceId : [],
    );
    if (hiddenOn.includes(EVERY_SOURCE)) return [];
    const rows = await players.load(this.#workspace.id, [id]);
    return sources.flatMap((source): [Player, Source][] => {
      const row = rows.find(({ sourceId }) => sourceId === source.id);
      return row?.published?.season === seasonOf(source) && !hiddenOn.includes(source.id)
        ? [[row, source]]
        : [];
    });
  }

  async #search(
    sources: readonly Source[],
    text: string,
    isExact: boolean,
  ): Promise<[Player, Source][]> {
    const { players } = this.#parts.journal.reportsOf(this.#workspace.id);
    const found: [Player, Source][] = [];
    for (const source of sources) {
      const rows = await players.searchPublished(
        this.#workspace.id,
        seasonIn(source),
        { text, isExact },
        MAX_SUGGESTIONS,
      );
      for (const row of rows) found.push([row, source]);
    }
    return found;
  }
}

function seasonIn(source: Source): Season {
  return { sourceId: source.id, season: seasonOf(source) };
}

function publicPartOf({ id, published }: Player, source: Source): PublicPlayer {
  return {
    id,
    name: published?.name ?? "",
    totals: published?.totals ?? NO_TOTALS,
    sourceName: source.name,
  };
}
