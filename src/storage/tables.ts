import { BoardTable } from "./board-table.js";
import { Cooldowns } from "./cooldowns.js";
import type { Sql } from "./database.js";
import { EventLog } from "./event-log.js";
import { Firings } from "./firings.js";
import { Heartbeats } from "./heartbeats.js";
import { LaneTable } from "./lane-table.js";
import { Memories } from "./memories.js";
import { NoticeStates } from "./notice-states.js";
import { Outbox } from "./outbox.js";
import { RefusalLog } from "./refusal-log.js";
import { SeenIds } from "./seen-ids.js";
import { SharedParts } from "./shared-parts.js";
import type { TableDeclaration } from "./table-declaration.js";
import { Tallies } from "./tallies.js";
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
