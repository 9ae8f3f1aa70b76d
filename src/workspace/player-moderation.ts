import type { Edit } from "../config/resources/draft.js";
import { referrersOf } from "../config/resources/referrers.js";
import { lookUp } from "../config/validation/kinds.js";
import { type KnownPlayer, skipEditGap } from "../features/boards/hidden.js";
import {
  type DirectoryParts,
  idIn,
  PlayerDirectory,
  type PlayerRows,
} from "../features/players/directory.js";
import { playerSourcesOf } from "../features/players/sources.js";
import {
  putWatch,
  removeWatches,
  watchEntriesOf,
  watchListOf,
} from "../features/players/watch-list.js";
import { phrase, TranslatableError } from "../languages/phrase.js";
import { formatDuration } from "../lib/duration.js";
import { clock } from "../lib/time/clock.js";
import { type ListNote, MAX_NOTE_LENGTH } from "../model/config/list.js";
import type { Workspace } from "../model/config/workspace.js";
import { nameOfPlayer } from "../model/events/player.js";
import { EVERY_SOURCE } from "../storage/tables/players/hidden-players.js";
import type { Tables } from "../storage/tables/tables.js";
import { coversSource, type ModeratorScope } from "./access.js";
import type { LogParts, ModerationLog } from "./moderation-log.js";

/** Every board reads all hidden players whenever it is drawn. */
const MAX_HIDDEN = 2000;

/** Why a player was not hidden or shown. */
type Objection = "tooManyHidden" | "alreadyHidden" | "hiddenEverywhere" | "notHidden";

export interface ModeratorParts extends LogParts, DirectoryParts {
  change<Result>(edit: Edit<Result>): Promise<Result>;
  /** Returns how many events were erased. */
  forgetPlayer(playerId: string): Promise<number>;
}

export interface WatchResult {
  name: string;
  note: ListNote;
  wasWatched: boolean;
  /** Whether any bound filter reads the list. */
  isPosted: boolean;
}

/** What a moderator may see of players and do about them, within the moderator's sources. */
export class PlayerModeration {
  readonly #parts: ModeratorParts;
  readonly #scope: ModeratorScope;
  readonly #log: ModerationLog;

  constructor(parts: ModeratorParts, scope: ModeratorScope, log: ModerationLog) {
    this.#parts = parts;
    this.#scope = scope;
    this.#log = log;
  }

  /** The directory of the moderator's sources, or of just one of them. */
  directory(sourceName?: string): PlayerDirectory {
    const workspace = this.#workspace;
    const sources = playerSourcesOf(workspace).filter(({ id }) => coversSource(this.#scope, id));
    if (sources.length === 0) throw new TranslatableError(phrase("error.noPlayerSources"));
    const chosen = sourceName
      ? [lookUp({ ...workspace, sources }, "sources", sourceName)]
      : sources;
    return new PlayerDirectory(
      this.#parts,
      workspace,
      chosen.map(({ id, name, provider }) => ({ id, name, provider })),
    );
  }

  watchesOf(rows: PlayerRows): (ListNote & { entry: string })[] {
    return watchEntriesOf(
      this.#workspace,
      rows.flatMap((row) => [row.id, row.alias, nameOfPlayer(row)]),
    );
  }

  /** A second watch changes only what it names, so the Watch button never wipes out a colleague's note. */
  async watch(
    who: string,
    text: string | undefined,
    durationMs: number | undefined,
  ): Promise<WatchResult> {
    if (text && text.trim().length > MAX_NOTE_LENGTH)
      throw new TranslatableError(phrase("error.longNote", { count: MAX_NOTE_LENGTH }));
    const { id, name, keys } = await this.#playerOrId(who);
    const until = durationMs && new Date(clock.now() + durationMs).toISOString();
    const result = await this.#parts.change((draft): WatchResult => {
      const [{ entry = id, ...earlier } = {}] = watchEntriesOf(draft.workspace, keys);
      const wasWatched = watchEntriesOf(draft.workspace, keys).length > 0;
      const isChanged = !wasWatched || text !== undefined || !!until;
      // A new expiry alone must not put a colleague's note under this moderator's name.
      const note = isChanged
        ? {
            by: this.#log.userId,
            ...earlier,
            ...(text && { text, by: this.#log.userId }),
            ...(until && { until }),
          }
        : earlier;
      const list = isChanged ? putWatch(draft, entry, name, note) : watchListOf(draft.workspace);
      const isPosted = referrersOf(draft.workspace, "filters", list?.id ?? "").some(
        (filter) => referrersOf(draft.workspace, "routes", filter.id).length > 0,
      );
      return { name: name ?? id, note, wasWatched: !isChanged, isPosted };
    });
    if (!result.wasWatched) {
      const duration = durationMs ? formatDuration(durationMs) : undefined;
      await this.#log.record({
        did: "watched",
        subject: result.name,
        playerId: id,
        note: text,
        duration,
      });
    }
    return result;
  }

  async unwatch(who: string): Promise<string> {
    // An entry may be a name or an id that the directory has never seen, or has dropped.
    const isEntry =
      this.#scope.sourceIds === undefined &&
      watchEntriesOf(this.#workspace, [idIn(who)]).length > 0;
    const { id, name = id, keys } = await this.#playerOrId(who, isEntry);
    await this.#parts.change((draft) => {
      const entries = watchEntriesOf(draft.workspace, [...keys, name, idIn(who)]).map(
        ({ entry }) => entry,
      );
      if (entries.length === 0)
        throw new TranslatableError(phrase("error.notWatched", { name }), "NOT_FOUND");
      removeWatches(draft, entries);
    });
    await this.#log.record({ did: "unwatched", subject: name, playerId: id });
    return name;
  }

  async setHidden(
    who: string,
    isHidden: boolean,
  ): Promise<{ name: string; isEverywhere: boolean }> {
    const { workspaceId, journal } = this.#parts;
    const { name, ...player } = await this.#playerOrUnlisted(who);
    const { playerId } = player;
    const woken = await journal.write(workspaceId, [workspaceId], async (tables) => {
      const objection = await (isHidden
        ? this.#hide(tables, player)
        : this.#unhide(tables, playerId));
      return (
        objection ??
        this.#log.recordIn(tables, { did: isHidden ? "hid" : "unhid", subject: name, playerId })
      );
    });
    if (typeof woken === "string")
      throw new TranslatableError(phrase(`error.${woken}`, { name, count: MAX_HIDDEN }));
    this.#log.wake(woken);
    await skipEditGap(journal, workspaceId);
    return { name, isEverywhere: this.#scope.sourceIds === undefined };
  }

  /** The dispatcher lets only admins reach this. */
  async forget(
    who: string,
  ): Promise<{ name: string; events: number; watchEntry: string | undefined }> {
    const { playerId, name, knownAs } = await this.#playerOrUnlisted(who);
    const events = await this.#parts.forgetPlayer(playerId);
    await this.#log.record({ did: "forgot" });
    const [watch] = watchEntriesOf(this.#workspace, [playerId, knownAs.alias, ...knownAs.names]);
    return { name, events, watchEntry: watch?.entry };
  }

  get #workspace(): Workspace {
    return this.#parts.directory.workspace(this.#parts.workspaceId);
  }

  async #hide({ hiddenPlayers }: Tables, player: KnownPlayer): Promise<Objection | undefined> {
    const { workspaceId } = this.#parts;
    if ((await hiddenPlayers.all(workspaceId)).length >= MAX_HIDDEN) return "tooManyHidden";
    const hidden = (this.#scope.sourceIds ?? [EVERY_SOURCE]).map((sourceId) => ({
      ...player,
      sourceId,
    }));
    return (await hiddenPlayers.add(workspaceId, hidden)) > 0 ? undefined : "alreadyHidden";
  }

  async #unhide({ hiddenPlayers }: Tables, playerId: string): Promise<Objection | undefined> {
    const { workspaceId } = this.#parts;
    const { sourceIds } = this.#scope;
    const all = await hiddenPlayers.all(workspaceId);
    if (
      sourceIds &&
      all.some((each) => each.playerId === playerId && each.sourceId === EVERY_SOURCE)
    )
      return "hiddenEverywhere";
    return (await hiddenPlayers.remove(workspaceId, playerId, sourceIds)) > 0
      ? undefined
      : "notHidden";
  }

  async #playerOrUnlisted(who: string): Promise<KnownPlayer & { name: string }> {
    const directory = this.directory();
    const unlisted = await directory.unlisted(who);
    if (unlisted)
      return { playerId: unlisted.id, name: unlisted.name, knownAs: { names: [unlisted.name] } };
    const rows = await directory.resolve(who);
    const knownAs = {
      names: [...new Set(rows.flatMap(({ names }) => names.slice(0, 10)))],
      alias: rows.find(({ alias }) => alias)?.alias,
    };
    return { playerId: rows[0].id, name: nameOfPlayer(rows[0]), knownAs };
  }

  /** All sources share the watch list, so an entry for an unseen player may be another source's. */
  #refuseOthersEntry(key: string): void {
    const entries = watchEntriesOf(this.#workspace, [key]);
    if (this.#scope.sourceIds && entries.some(({ by }) => by !== this.#log.userId))
      throw new TranslatableError(phrase("error.othersEntry", { name: key }), "FORBIDDEN");
  }

  /** A suspect can be watched by id before they have ever joined. */
  async #playerOrId(
    who: string,
    isKnownEntry = false,
  ): Promise<{ id: string; name?: string; keys: (string | undefined)[] }> {
    const directory = this.directory();
    const key = idIn(who);
    const isId = directory.looksLikeId(key);
    // A name can end in an id in parentheses, as a suggestion's label does.
    const isName = key !== who.trim() && (await directory.named(who)).length > 0;
    if ((isId || isKnownEntry) && !isName && !(await directory.withId(who))) {
      this.#refuseOthersEntry(key);
      return { id: key, keys: [key] };
    }
    const rows = await directory.resolve(who);
    return {
      id: rows[0].id,
      name: nameOfPlayer(rows[0]),
      keys: rows.flatMap(({ id, alias }) => [id, alias]),
    };
  }
}
