import { belongsTo, usableBy } from "../../config/resources/namespace-share.js";
import { type Revision, revisionOfRouting, routerOf } from "../../jobs/revision.js";
import { allDestinations, SCHEDULED } from "../../model/config/schedule.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { StoredDelivery } from "../../model/events/delivery.js";
import { type EventHead, RELAY_ITSELF } from "../../model/events/event.js";
import type { Visibility } from "../../storage/tables/visibility.js";
import { MAX_DELIVERIES, type RecordReader, Records, type RecordsParts } from "./records.js";

/**
 * Reads only the events and deliveries of a Kubernetes namespace. It lists every method instead of
 * extending `Records`, so that a new method does not compile until it is confined or refused here.
 */
export function namespaceRecords(
  parts: RecordsParts,
  workspaceId: string,
  namespace: string,
  refuse: () => never,
): RecordReader {
  const share = (): Workspace => usableBy(namespace, parts.directory.workspace(workspaceId));
  // Vocabularies, backtests and traces go by the configuration, so showing them less confines them.
  const records = new Records(workspaceId, {
    ...parts,
    directory: { workspace: share },
    revisions: {
      async find(...which) {
        const revision = await parts.revisions.find(...which);
        return revision && ownRoutingIn(revision, namespace);
      },
    },
  });
  const deliveries: RecordReader["deliveries"] = (query, ...paging) =>
    records.deliveries({ ...query, visibility: visibilityOf(share()) }, ...paging);
  const deliveriesOf = async ({ id }: EventHead): Promise<StoredDelivery[]> =>
    (await deliveries({ eventId: id }, { limit: MAX_DELIVERIES })).items.reverse();

  return {
    async event(id) {
      const event = await records.event(id);
      const isOwn =
        event && (isFromSourceIn(share(), event) || (await deliveriesOf(event)).length > 0);
      return isOwn ? event : undefined;
    },
    events: (query, ...paging) =>
      records.events({ ...query, visibility: visibilityOf(share()) }, ...paging),
    search: (search, page) =>
      records.search({ ...search, visibility: visibilityOf(share()) }, page),
    async delivery(id) {
      const delivery = await records.delivery(id);
      return delivery && isDeliveryIn(share(), delivery) ? delivery : undefined;
    },
    deliveries,
    async lastFailed(destinationId) {
      const delivery = await records.lastFailed(destinationId);
      return delivery && isDeliveryIn(share(), delivery) ? delivery : undefined;
    },
    details: async (event) => ({
      ...(await records.details(event)),
      deliveries: await deliveriesOf(event),
    }),
    statusesOf: async (event) => (await deliveriesOf(event)).map(({ status }) => status),
    async queues() {
      const { destinationIds } = visibilityOf(share());
      return (await records.queues()).filter((it) => destinationIds.includes(it.destinationId));
    },
    activity: (period) => records.activity(period, visibilityOf(share())),
    latest: records.latest.bind(records),
    vocabulary: records.vocabulary.bind(records),
    backtest: records.backtest.bind(records),
    // These two take events that one of the methods above has returned.
    withEvent: records.withEvent.bind(records),
    headlines: records.headlines.bind(records),
    // Only a position in the log, which no operation returns.
    lastEventId: records.lastEventId.bind(records),
    firstWaiting: refuse,
    deliveriesInMessage: refuse,
    postOf: refuse,
    troubles: refuse,
    troubleIn: refuse,
    countWaiting: refuse,
    usage: refuse,
  };
}

/** The same test as `visibleDeliveries`, for a delivery that is already loaded. */
export function isDeliveryIn(share: Workspace, { destinationId, event }: StoredDelivery): boolean {
  const isScheduled = event.sourceId === RELAY_ITSELF && event.type === SCHEDULED;
  return (
    (isScheduled || isFromSourceIn(share, event)) &&
    allDestinations(share).some(({ id }) => id === destinationId)
  );
}

function isFromSourceIn({ sources }: Workspace, { sourceId }: { sourceId: string }): boolean {
  return sources.some(({ id }) => id === sourceId);
}

function visibilityOf(share: Workspace): Visibility {
  return {
    sourceIds: share.sources.map(({ id }) => id),
    destinationIds: allDestinations(share).map(({ id }) => id),
  };
}

function ownRoutingIn(revision: Revision, namespace: string): Revision {
  const { routing } = routerOf(revision);
  return revisionOfRouting({
    ...routing,
    filters: routing.filters.filter((filter) => belongsTo(namespace, filter)),
    routes: routing.routes.filter((route) => belongsTo(namespace, route)),
  });
}
