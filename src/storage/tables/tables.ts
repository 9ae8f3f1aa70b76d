import type { Sql } from "../sql/database.js";
import type { TableDeclaration } from "../sql/table-declaration.js";
import { BoardTable } from "./boards.js";
import { Cooldowns } from "./cooldowns.js";
import { Tallies } from "./counts.js";
import { Outbox } from "./deliveries.js";
import { EventLog } from "./events.js";
import { Heartbeats } from "./heartbeats.js";
import { NoticeStates } from "./notices.js";
import { Memories } from "./provider-state.js";
import { LaneTable } from "./queues.js";
import { RefusalLog } from "./refusals.js";
import { Firings } from "./schedule-runs.js";
import { SeenIds } from "./seen-ids.js";
import { SharedParts } from "./shared-parts.js";
import { UsageTable } from "./usage.js";

/** The classes that read and write the journal. A new table needs a line here, and a migration. */
const CLASSES = {
  events: EventLog,
  deliveries: Outbox,
  lanes: LaneTable,
  seen: SeenIds,
  shared: SharedParts,
  usage: UsageTable,
  tallies: Tallies,
  cooldowns: Cooldowns,
  heartbeats: Heartbeats,
  refusals: RefusalLog,
  notices: NoticeStates,
  memories: Memories,
  boards: BoardTable,
  firings: Firings,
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
