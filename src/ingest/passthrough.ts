import type { Router } from "../engine/matching/router.js";
import { type MatchResult, routesAt } from "../jobs/match.js";
import { runStep } from "../lib/concurrency/main-thread.js";
import { randomId } from "../lib/ids.js";
import type { Route } from "../model/config/route.js";
import type { Delivery } from "../model/events/delivery.js";
import type { EventHead } from "../model/events/event.js";
import type { FileContent } from "../model/events/file.js";
import { packRawRequest, type RawRequest } from "../model/events/raw-request.js";
import type { Cipher } from "../storage/encryption/cipher.js";
import { bytesOfFiles, piecesOf } from "../storage/tables/files.js";
import type { Tables } from "../storage/tables/tables.js";
import { ROW_BYTES } from "../storage/tables/usage/sizes.js";

/** An event of the request, with the deliveries that its commit has planned. */
interface Entry {
  event: Omit<EventHead, "bytes">;
  deliveries: readonly Delivery[];
}

const idsByRouter = new WeakMap<Router, ReadonlySet<string>>();

/** Whether any route could bring this source's requests to a passthrough destination. */
export function hasPassthroughRoute(router: Router, sourceId: string): boolean {
  return passthroughIds(router).size > 0 && router.routesFrom(sourceId).some(passesThrough(router));
}

/**
 * A request on its way through one or more commits, to be passed on once to each passthrough
 * destination that any of its new events goes to.
 */
export class Passthrough {
  /** An upper bound for the bytes that `store` adds to the journal. */
  readonly bytes: number;
  readonly #file: FileContent;
  readonly #destinationIds: ReadonlySet<string>;
  /** The destinations to which several routes bring different events of the request. */
  readonly #sharedIds: ReadonlySet<string>;
  /** By destination, the event in an earlier commit whose delivery carries the request. */
  readonly #carriers = new Map<string, string>();

  /** Undefined if none of the events can go to a passthrough destination. */
  static async of(
    router: Router,
    {
      workspaceId,
      capture,
    }: { workspaceId: string; capture?: (() => Promise<RawRequest>) | undefined },
    events: readonly { matchResult: MatchResult }[],
  ): Promise<Passthrough | undefined> {
    if (!capture || passthroughIds(router).size === 0) return undefined;
    const wanted = events
      .map(({ matchResult: { passed, undecided } }) =>
        routesAt(router, [...passed, ...undecided]).filter(passesThrough(router)),
      )
      .filter((routes) => routes.length > 0);
    if (wanted.length === 0) return undefined;
    const request = await capture();
    const bytes = await runStep(workspaceId, () => packRawRequest(request));
    const routes = wanted.length > 1 ? new Set(wanted.flat().map(({ route }) => route)) : [];
    const reached = [...routes].flatMap(({ destinationIds }) => destinationIds);
    const sharedIds = new Set(reached.filter((id, index) => reached.indexOf(id) !== index));
    const file = { id: randomId("raw"), bytes };
    return new Passthrough(file, passthroughIds(router), sharedIds, wanted.length);
  }

  private constructor(
    file: FileContent,
    destinationIds: ReadonlySet<string>,
    sharedIds: ReadonlySet<string>,
    eventCount: number,
  ) {
    this.#file = file;
    this.#destinationIds = destinationIds;
    this.#sharedIds = sharedIds;
    this.bytes = bytesOfFiles([file]) + ROW_BYTES * eventCount;
  }

  /**
   * Stores the request for the entries that need it. Of its deliveries to each passthrough
   * destination, the one that is due first carries it, and the others are cancelled. Returns the
   * added bytes.
   */
  async store(tables: Tables, entries: readonly Entry[], cipher: Cipher): Promise<number> {
    const linked = entries.filter((entry) => this.#deliveriesOf(entry).length > 0);
    const last = linked.at(-1)?.event;
    if (!last) return 0;
    // A copy, because this commit may yet be rolled back.
    const carriers = new Map(this.#carriers);
    const deliveries = linked.flatMap((entry) => this.#deliveriesOf(entry));
    for (const delivery of deliveries.sort((one, other) => one.dueAt - other.dueAt)) {
      const carryingEventId = carriers.get(delivery.destinationId);
      if (!carryingEventId) {
        carriers.set(delivery.destinationId, delivery.eventId);
        // Other routes depend on this delivery, so it must not move or end with its own route.
        if (this.#sharedIds.has(delivery.destinationId)) delivery.isForced = true;
        continue;
      }
      delivery.status = "cancelled";
      const error = `Its request is passed on whole and only once, with the event ${carryingEventId}.`;
      delivery.attempts = [{ at: last.receivedAt, error }];
    }

    const { id } = this.#file;
    const eventIds = linked.map(({ event }) => event.id);
    const linkBytes = await tables.rawRequests.link(last.workspaceId, eventIds, id);
    const isStored =
      this.#carriers.size > 0 && (await tables.files.find(last.workspaceId, [id])).length > 0;
    if (isStored) return linkBytes;
    await tables.files.storePieces(last.workspaceId, piecesOf(this.#file), cipher, last.receivedAt);
    await tables.files.attach(last, [this.#file]);
    return linkBytes + bytesOfFiles([this.#file]);
  }

  noteCommitted(entries: readonly Entry[]): void {
    for (const delivery of entries.flatMap((entry) => this.#deliveriesOf(entry)))
      if (delivery.status === "pending")
        this.#carriers.set(delivery.destinationId, delivery.eventId);
  }

  #deliveriesOf({ event, deliveries }: Entry): Delivery[] {
    if (event.test) return [];
    return deliveries.filter(({ destinationId }) => this.#destinationIds.has(destinationId));
  }
}

function passesThrough(router: Router): (compiled: { route: Route }) => boolean {
  const ids = passthroughIds(router);
  return ({ route }) => route.destinationIds.some((id) => ids.has(id));
}

function passthroughIds(router: Router): ReadonlySet<string> {
  const ids =
    idsByRouter.get(router) ??
    new Set(router.routing.destinations?.flatMap(({ id, passthrough }) => (passthrough ? id : [])));
  idsByRouter.set(router, ids);
  return ids;
}
