import type { Router } from "../engine/matching/router.js";
import type { Rule } from "../engine/matching/rules.js";
import type { StateObserver } from "../jobs/provider-state.js";
import type { ClockReading } from "../lib/time/clock-watch.js";
import { type Delivery, routeIdsOf } from "../model/events/delivery.js";
import type { Retraction } from "../providers/core/state.js";
import type { Tables } from "../storage/tables/tables.js";
import type { CommitEntry } from "./slice.js";

/** The event that made a state update, and the names of the fields that the state provides. */
type UpdateOrigin = { entry: CommitEntry; fields: readonly string[] };

/**
 * Some provider state fields can prove wrong a few seconds later. Within one commit, this delays
 * the deliveries that rest on such fields, and cancels those whose fields were retracted.
 */
export class ProvisionalFields {
  readonly #holds: (UpdateOrigin & { ms: number })[] = [];
  readonly #retractions: (UpdateOrigin & Retraction)[] = [];

  /** A test event neither waits nor affects real events. */
  observerFor(entry: CommitEntry): StateObserver | undefined {
    if (entry.event.test) return undefined;
    return {
      eventId: entry.event.id,
      onUpdate: (definition, { provisionalMs, retractions }) => {
        if (!provisionalMs && !retractions) return;
        const origin = { entry, fields: Object.keys(definition.fields) };
        if (provisionalMs) this.#holds.push({ ...origin, ms: provisionalMs });
        for (const each of retractions ?? []) this.#retractions.push({ ...origin, ...each });
      },
    };
  }

  /** Call this before the deliveries are stored. A filter's own delay counts toward the wait. */
  holdDeliveries(): void {
    for (const { entry, fields, ms } of this.#holds) {
      for (const delivery of entry.deliveries) {
        const delayMs = delivery.delayMs ?? 0;
        if (delayMs >= ms || !dependsOn(fields, delivery, entry.slice.router)) continue;
        delivery.dueAt += ms - delayMs;
        delivery.delayMs = ms;
      }
    }
  }

  /** Call this after the commit's deliveries are stored, because it may cancel some of them. */
  async cancelRetracted({ deliveries }: Tables, { now, queuedAt }: ClockReading): Promise<void> {
    for (const { entry, fields, eventId, reason } of this.#retractions) {
      const { workspaceId, router } = entry.slice;
      const waiting = await deliveries.notYetDue(workspaceId, eventId, queuedAt);
      await deliveries.cancel(
        waiting.filter((delivery) => dependsOn(fields, delivery, router)),
        { at: now, error: reason },
      );
    }
  }
}

/** Whether none of the delivery's routes would match the event without these fields. */
function dependsOn(fields: readonly string[], delivery: Delivery, router: Router): boolean {
  const needsField = (rule: Rule): boolean =>
    fields.includes(rule.condition.field) && !rule.accepts(undefined);
  return routeIdsOf(delivery).every((id) => {
    const selector = router.route(id)?.selector;
    if (!selector?.rules.some(needsField)) return false;
    return selector.selection.logic === "AND" || selector.rules.every(needsField);
  });
}
