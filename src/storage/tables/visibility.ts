import { SCHEDULED } from "../../model/config/schedule.js";
import { RELAY_ITSELF } from "../../model/events/event.js";
import { allOf, among, type Clause } from "../sql/database.js";

/**
 * Limits a query to a part of a workspace: the events of these sources, the schedules' events for
 * these destinations, and the deliveries of those events to these destinations.
 */
export interface Visibility {
  sourceIds: readonly string[];
  destinationIds: readonly string[];
}

const EVERYTHING: Clause = ["TRUE", []];
const IS_SCHEDULED: Clause = ["source_id = ? AND type = ?", [RELAY_ITSELF, SCHEDULED]];

// `|| ''` keeps the query planner on the index that the surrounding scan goes by.

/** A clause for a query on the table `events`. */
export function visibleEvents(visibility: Visibility | undefined): Clause {
  if (!visibility) return EVERYTHING;
  const isDeliveredHere = exists(
    "deliveries own WHERE own.workspace = events.workspace AND own.event_id = events.id",
    among("own.destination_id || ''", visibility.destinationIds),
  );
  return either(
    among("source_id || ''", visibility.sourceIds),
    allOf(IS_SCHEDULED, isDeliveredHere),
  );
}

/** A clause for a query on the table `deliveries`. */
export function visibleDeliveries(visibility: Visibility | undefined): Clause {
  if (!visibility) return EVERYTHING;
  return allOf(
    among("destination_id || ''", visibility.destinationIds),
    exists(
      "events own WHERE own.workspace = deliveries.workspace AND own.id = deliveries.event_id",
      either(among("source_id || ''", visibility.sourceIds), IS_SCHEDULED),
    ),
  );
}

function exists(rows: string, [test, params]: Clause): Clause {
  return [`EXISTS (SELECT 1 FROM ${rows} AND ${test})`, params];
}

function either([one, oneParams]: Clause, [other, otherParams]: Clause): Clause {
  return [`(${one} OR ${other})`, [...oneParams, ...otherParams]];
}
