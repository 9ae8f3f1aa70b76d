import { z } from "zod";
import { getById } from "../../config/validation/kinds.js";
import type { PlayerDirectory, PlayerRows } from "../../features/players/directory.js";
import { watchEntriesOf } from "../../features/players/watch-list.js";
import { UserError } from "../../lib/errors.js";
import { nameOfPlayer, type Player } from "../../model/events/player.js";
import { type Operation, operation } from "./core/operation.js";
import { asPage, namedPageQuery, pageOf, windowOf } from "./core/pagination.js";

const time = z.iso.datetime();

const onSourceJson = z.object({
  id: z.string(),
  sourceId: z.string(),
  name: z.string(),
  names: z.array(z.string()).describe("Every name used, the current one first"),
  alias: z.string().nullable().describe("The second id, such as the Steam id"),
  firstSeen: time,
  lastSeen: time,
  sessions: z.number(),
  playtimeSeconds: z.number(),
  kills: z.number(),
  deaths: z.number(),
  bestStreak: z.number(),
  longestShot: z.number().nullable().describe("In metres"),
});

const playerJson = onSourceJson.pick({ id: true, name: true, names: true, alias: true }).extend({
  isHidden: z.boolean(),
  sameAddress: z.array(z.string()).describe("The ids of other accounts seen from the same address"),
  sources: z.array(onSourceJson),
});

export const listedPlayersJson = z.object({
  names: z.record(z.string(), z.string()).describe("By entry, the name of the player with that id"),
});

export const playerOperations: Operation[] = [
  operation({
    method: "get",
    path: "/lists/:id/players",
    summary: "Name the players among a list's first 500 ids",
    scopes: ["filters:read", "events:read"],
    allowsConfinedKey: true,
    answer: listedPlayersJson,
    async run({ players, workspace, id }) {
      const found = await players.directory().withIds(getById(workspace, "lists", id).entries);
      return {
        names: Object.fromEntries(
          [...found].map(([entry, player]) => [entry, nameOfPlayer(player)]),
        ),
      };
    },
  }),
  operation({
    method: "get",
    path: "/players",
    summary: "List the players, once for each source, last seen first",
    scopes: ["events:read"],
    allowsConfinedKey: true,
    query: namedPageQuery,
    answer: pageOf(onSourceJson),
    async run({ players, query }) {
      const { items, total } = await players.directory().list(query.search ?? "", windowOf(query));
      return asPage(items.map(onSourceAsJson), total, query);
    },
  }),
  operation({
    method: "get",
    path: "/players/:id",
    summary: "Get a player by id or alias",
    scopes: ["events:read"],
    allowsConfinedKey: true,
    answer: playerJson,
    async run({ players, id }) {
      const directory = players.directory();
      const { rows, isHidden, sharingAddress } = await directory.details(await find(directory, id));
      return {
        id: rows[0].id,
        name: nameOfPlayer(rows[0]),
        names: [...new Set(rows.flatMap(({ names }) => names))],
        alias: rows.find(({ alias }) => alias)?.alias ?? null,
        isHidden,
        sameAddress: sharingAddress.map((other) => other.id),
        sources: rows.map(onSourceAsJson),
      };
    },
  }),
  operation({
    method: "delete",
    path: "/players/:id",
    summary: "Erase a player from the directory, events, boards and waiting posts",
    scopes: ["events:write"],
    answer: z.object({ erasedEvents: z.number(), stays: z.array(z.string()) }),
    async run({ players, workspace, id }) {
      const directory = players.directory();
      const isUnlisted = (await directory.unlisted(id))?.id === id;
      const rows = isUnlisted ? [] : await find(directory, id);
      const keys = rows.flatMap((row) => [row.id, row.alias, ...row.names]);
      const isWatched = watchEntriesOf(workspace, [id, ...keys]).length > 0;
      return {
        erasedEvents: await players.forget(rows[0]?.id ?? id),
        stays: [
          "messages in Discord",
          "backups",
          ...(isWatched ? ["the entry on the watch list"] : []),
        ],
      };
    },
  }),
];

async function find(directory: PlayerDirectory, id: string): Promise<PlayerRows> {
  const rows = await directory.withId(id);
  if (rows) return rows;
  throw new UserError(`There is no player with the id "${id}".`, "NOT_FOUND");
}

function onSourceAsJson(player: Player): z.input<typeof onSourceJson> {
  const { id, sourceId, names, totals } = player;
  return {
    ...{ id, sourceId, names },
    name: nameOfPlayer(player),
    alias: player.alias ?? null,
    firstSeen: new Date(player.firstSeen).toISOString(),
    lastSeen: new Date(player.lastSeen).toISOString(),
    sessions: player.sessionCount,
    playtimeSeconds: Math.round(totals.playtimeMs / 1000),
    kills: totals.kills,
    deaths: totals.deaths,
    bestStreak: totals.bestStreak,
    longestShot: totals.longestShot?.distance ?? null,
  };
}
