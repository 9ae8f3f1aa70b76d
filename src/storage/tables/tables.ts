import type { Sql } from "../sql/database.js";
import type { TableDeclaration } from "../sql/table-declaration.js";
import { BoardTable } from "./boards.js";
import { CooldownTable } from "./cooldowns.js";
import { CountTable } from "./counts.js";
import { DeliveryTable } from "./deliveries.js";
import { EventTable } from "./events.js";
import { FileTable } from "./files.js";
import { HeartbeatTable } from "./heartbeats.js";
import { IncidentTable } from "./incidents.js";
import { LiveMessageTable } from "./live-messages.js";
import { NoticeTable } from "./notices.js";
import { HiddenPlayerTable } from "./players/hidden-players.js";
import { PlayerSessionTable } from "./players/player-sessions.js";
import { PlayerTable } from "./players/players.js";
import { ProviderStateTable } from "./provider-state.js";
import { QueueTable } from "./queues.js";
import { RawRequestTable } from "./raw-requests.js";
import { RefusalTable } from "./refusals.js";
import { ScheduleRunTable } from "./schedule-runs.js";
import { SeenIdTable } from "./seen-ids.js";
import { SharedPartTable } from "./shared-parts.js";
import { UsageTable } from "./usage/usage.js";

/** The classes that read and write the journal. A new table needs a line here, and a migration. */
const CLASSES = {
  events: EventTable,
  files: FileTable,
  rawRequests: RawRequestTable,
  deliveries: DeliveryTable,
  queues: QueueTable,
  seen: SeenIdTable,
  shared: SharedPartTable,
  usage: UsageTable,
  counts: CountTable,
  cooldowns: CooldownTable,
  heartbeats: HeartbeatTable,
  refusals: RefusalTable,
  notices: NoticeTable,
  providerState: ProviderStateTable,
  boards: BoardTable,
  incidents: IncidentTable,
  liveMessages: LiveMessageTable,
  players: PlayerTable,
  playerSessions: PlayerSessionTable,
  hiddenPlayers: HiddenPlayerTable,
  scheduleRuns: ScheduleRunTable,
};

/** The journal's tables, as seen through one connection or transaction. */
export type Tables = { readonly sql: Sql } & {
  readonly [Name in keyof typeof CLASSES]: InstanceType<(typeof CLASSES)[Name]>;
};

export const TABLE_DECLARATIONS: readonly TableDeclaration[] = Object.values(CLASSES).flatMap(
  ({ tables }) => tables,
);

export function openTables(sql: Sql): Tables {
  const tables: Record<string, unknown> = { sql };
  for (const [name, Class] of Object.entries(CLASSES)) tables[name] = new Class(sql);
  return tables as Tables;
}
