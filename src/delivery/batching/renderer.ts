import { LRUCache } from "lru-cache";
import { MATCH_ALL, type Selection } from "../../engine/matching/selector.js";
import { embedLength } from "../../engine/rendering/limits.js";
import { messageFor } from "../../jobs/jobs.js";
import type { PastRevisions } from "../../jobs/past-revisions.js";
import { withPingsOf } from "../../jobs/pings.js";
import { routerOf } from "../../jobs/revision.js";
import type { Language } from "../../languages/languages.js";
import { chunksOf, sumOf } from "../../lib/chunks.js";
import type { MemoryBudget } from "../../lib/concurrency/memory-budget.js";
import { MB } from "../../lib/size.js";
import { clock } from "../../lib/time/clock.js";
import type { DestinationType } from "../../model/config/destination.js";
import { takesPayload } from "../../model/config/destination.js";
import { languageOfDestination } from "../../model/config/language.js";
import type { Directory } from "../../model/config/workspace.js";
import type { Delivery, StoredDelivery } from "../../model/events/delivery.js";
import { routeIdsOf } from "../../model/events/delivery.js";
import { RELAY_ITSELF, type StoredEvent } from "../../model/events/event.js";
import type { Message } from "../../model/events/message.js";
import type { Journal } from "../../storage/journal.js";
import { LOADING_BYTES } from "../../storage/tables/events.js";

/**
 * The fallback when the revision is missing. It shows no fields, because nothing then tells which
 * of the event's fields are private.
 */
const NO_FIELDS: Selection = { ...MATCH_ALL, style: { fields: [] } };

interface Audience {
  target: DestinationType;
  language: Language;
}

/**
 * Renders each delivery from its event, under the revision that the event was matched under. Only
 * the language is the current one, so a post that waits follows a change of language.
 */
export class DeliveryRenderer {
  readonly #journal: Journal;
  readonly #directory: Directory;
  readonly #revisions: PastRevisions;
  readonly #memoryBudget: MemoryBudget;
  /** A queue renders more deliveries than it packs, and other queues may need the same message. */
  readonly #cache = new LRUCache<string, Message>({
    maxSize: 16 * MB,
    sizeCalculation: ({ embed, content = "" }) =>
      1500 + 2 * (embed ? embedLength(embed) : content.length),
  });

  constructor(
    journal: Journal,
    directory: Directory,
    revisions: PastRevisions,
    memoryBudget: MemoryBudget,
  ) {
    this.#directory = directory;
    this.#journal = journal;
    this.#revisions = revisions;
    this.#memoryBudget = memoryBudget;
  }

  /**
   * Returns the messages for deliveries of one queue, in order, with undefined where the event
   * is no longer stored. After `timeLimitMs` it returns early, but never between two deliveries of
   * the same event.
   */
  async render(
    deliveries: readonly StoredDelivery[],
    target: DestinationType,
    timeLimitMs = Number.POSITIVE_INFINITY,
  ): Promise<(Message | undefined)[]> {
    const [first] = deliveries;
    if (!first) return [];
    const { workspaceId, destinationId } = first;
    const language = languageOfDestination(this.#directory.workspace(workspaceId), destinationId);
    const audience = { target, language };
    const deadline = performance.now() + timeLimitMs;
    const messages: (Message | undefined)[] = [];
    const isOutOfTime = (): boolean =>
      performance.now() > deadline &&
      messages.length > 0 &&
      deliveries[messages.length]?.eventId !== deliveries[messages.length - 1]?.eventId;
    const cached = (delivery: StoredDelivery): Message | undefined =>
      delivery.keptBytes > 0 ? undefined : this.#cache.get(cacheKeyOf(delivery, audience));
    const bytesOf = (delivery: StoredDelivery): number =>
      cached(delivery) ? 0 : delivery.keptBytes || delivery.event.bytes;

    for (const chunk of chunksOf(deliveries, LOADING_BYTES, bytesOf)) {
      if (isOutOfTime()) break;
      await this.#memoryBudget.use(workspaceId, sumOf(chunk, bytesOf), async () => {
        const cachedMessages = chunk.map(cached);
        const { kept, events } = await this.#load(
          workspaceId,
          chunk.filter((_, index) => !cachedMessages[index]),
        );
        for (const [index, delivery] of chunk.entries()) {
          if (isOutOfTime()) return;
          const event = events.get(delivery.eventId);
          const stored = cachedMessages[index] ?? kept.get(delivery.id);
          const message = stored ?? (event && (await this.#render(delivery, event, audience)));
          messages.push(
            message && !takesPayload(target) ? await this.#withPings(message, delivery) : message,
          );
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
    const withKeptMessage = deliveries.filter(({ keptBytes }) => keptBytes > 0);
    const needingEvent = deliveries.filter(({ keptBytes }) => keptBytes === 0);
    const events = await tables.events.load(needingEvent.map(({ event }) => event));
    return {
      kept: await tables.deliveries.keptMessages(withKeptMessage.map(({ id }) => id)),
      events: new Map(events.map((event) => [event.id, event])),
    };
  }

  /**
   * Sets the mentions of all the delivery's routes, because filters that differ only in whom they
   * ping share one message. Quiet hours go by the time of posting, so this part is not cached.
   */
  async #withPings(message: Message, delivery: StoredDelivery): Promise<Message> {
    if (delivery.filterId === undefined && delivery.alsoFor.length === 0) return message;
    const revision = await this.#revisions.find(delivery.workspaceId, delivery.revision);
    const router = revision && routerOf(revision);
    const filters = routeIdsOf(delivery).map((id) => router?.route(id)?.filter);
    return withPingsOf(message, filters, { type: delivery.event.type, time: clock.now() });
  }

  async #render(delivery: Delivery, event: StoredEvent, audience: Audience): Promise<Message> {
    const { workspaceId, routeId, heldBack } = delivery;
    const { target } = audience;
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
      { ...audience, heldBack },
    );
    // Cache a copy: in V8, a substring of the event's text would keep the whole text in memory.
    if (!takesPayload(target))
      this.#cache.set(cacheKeyOf(delivery, audience), JSON.parse(JSON.stringify(message)));
    return message;
  }
}

function cacheKeyOf(
  { eventId, revision, filterId, heldBack }: Delivery,
  { target, language }: Audience,
): string {
  return `${eventId} ${revision} ${filterId} ${target} ${language} ${heldBack}`;
}
