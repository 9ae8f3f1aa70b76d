import { LRUCache } from "lru-cache";
import { EVERYTHING, type Selection } from "../../engine/matching/selector.js";
import { embedLength } from "../../engine/rendering/limits.js";
import { messageFor } from "../../jobs/jobs.js";
import type { PastRevisions } from "../../jobs/past-revisions.js";
import { routerOf } from "../../jobs/revision.js";
import { chunksOf, sumOf } from "../../lib/chunks.js";
import type { MemoryBudget } from "../../lib/concurrency/memory-budget.js";
import { MB } from "../../lib/size.js";
import type { DestinationType } from "../../model/config/destination.js";
import { takesPayload } from "../../model/config/destination.js";
import type { Delivery, StoredDelivery } from "../../model/events/delivery.js";
import { RELAY_ITSELF, type StoredEvent } from "../../model/events/event.js";
import { alsoPinging, type Message } from "../../model/events/message.js";
import type { Journal } from "../../storage/journal.js";
import { LOADING_BYTES } from "../../storage/tables/events.js";

/** Without its revision, nobody knows which of an event's fields are private. */
const NO_FIELDS: Selection = { ...EVERYTHING, style: { fields: [] } };

/** Renders deliveries: each from its event, under the revision that it met. */
export class DeliveryRenderer {
  readonly #journal: Journal;
  readonly #revisions: PastRevisions;
  readonly #room: MemoryBudget;
  /** A lane looks further ahead than it packs, and other lanes may want the same message. */
  readonly #lately = new LRUCache<string, Message>({
    maxSize: 16 * MB,
    sizeCalculation: ({ embed, content = "" }) =>
      1500 + 2 * (embed ? embedLength(embed) : content.length),
  });

  constructor(journal: Journal, revisions: PastRevisions, room: MemoryBudget) {
    this.#journal = journal;
    this.#revisions = revisions;
    this.#room = room;
  }

  /**
   * The messages of some deliveries of one workspace, in order. Once `patienceMs` is over it stops,
   * between two events. One whose event is gone has none.
   */
  async render(
    deliveries: readonly StoredDelivery[],
    target: DestinationType,
    patienceMs = Number.POSITIVE_INFINITY,
  ): Promise<(Message | undefined)[]> {
    const deadline = performance.now() + patienceMs;
    const messages: (Message | undefined)[] = [];
    const isOver = (): boolean =>
      performance.now() > deadline &&
      messages.length > 0 &&
      deliveries[messages.length]?.eventId !== deliveries[messages.length - 1]?.eventId;
    const cached = (delivery: StoredDelivery): Message | undefined =>
      delivery.keptBytes > 0 ? undefined : this.#lately.get(keyOf(delivery, target));
    const bytesOf = (delivery: StoredDelivery): number =>
      cached(delivery) ? 0 : delivery.keptBytes || delivery.event.bytes;

    for (const some of chunksOf(deliveries, LOADING_BYTES, bytesOf)) {
      const workspaceId = some[0]?.workspaceId ?? "";
      if (isOver()) break;
      await this.#room.use(workspaceId, sumOf(some, bytesOf), async () => {
        const known = some.map(cached);
        const { kept, events } = await this.#load(
          workspaceId,
          some.filter((_, index) => !known[index]),
        );
        for (const [index, delivery] of some.entries()) {
          if (isOver()) return;
          const event = events.get(delivery.eventId);
          const stored = known[index] ?? kept.get(delivery.id);
          const message = stored ?? (event && (await this.#render(delivery, event, target)));
          const isShared = message && !takesPayload(target) && delivery.alsoFor.length > 0;
          messages.push(isShared ? await this.#withAllPings(message, delivery) : message);
        }
      });
    }
    return messages;
  }

  async #load(
    workspaceId: string,
    deliveries: readonly StoredDelivery[],
  ): Promise<{ kept: Map<string, Message>; events: Map<string, StoredEvent> }> {
    const tables = this.#journal.of(workspaceId);
    const keeping = deliveries.filter(({ keptBytes }) => keptBytes > 0);
    const referring = deliveries.filter(({ keptBytes }) => keptBytes === 0);
    const events = await tables.events.load(referring.map(({ event }) => event));
    return {
      kept: await tables.deliveries.keptMessages(keeping.map(({ id }) => id)),
      events: new Map(events.map((event) => [event.id, event])),
    };
  }

  /** Filters that differ only in whom they ping share one message. */
  async #withAllPings(message: Message, delivery: StoredDelivery): Promise<Message> {
    const revision = await this.#revisions.find(delivery.workspaceId, delivery.revision);
    const router = revision && routerOf(revision);
    return alsoPinging(
      message,
      delivery.alsoFor.map((id) => router?.route(id)?.filter?.style.mention),
    );
  }

  async #render(delivery: Delivery, event: StoredEvent, target: DestinationType): Promise<Message> {
    const { workspaceId, routeId, note } = delivery;
    const isAlarm = event.sourceId === RELAY_ITSELF;
    const revision =
      isAlarm || takesPayload(target)
        ? undefined
        : await this.#revisions.find(workspaceId, delivery.revision);
    const router = revision && routerOf(revision);
    const source = router?.routing.sources?.find(({ id }) => id === event.sourceId);
    const message = await messageFor(
      workspaceId,
      event,
      source ?? { provider: isAlarm ? RELAY_ITSELF : "generic" },
      (source && router?.route(routeId)?.selector.selection) ?? NO_FIELDS,
      { target, note },
    );
    // A copy, since a cut of the event's text would keep all of that in memory.
    if (!takesPayload(target))
      this.#lately.set(keyOf(delivery, target), JSON.parse(JSON.stringify(message)));
    return message;
  }
}

function keyOf({ eventId, revision, filterId, note }: Delivery, target: DestinationType): string {
  return `${eventId} ${revision} ${filterId} ${target} ${note}`;
}
