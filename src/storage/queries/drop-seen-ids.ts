import { type SeenIdTable, seenKey } from "../tables/seen-ids.js";

interface SourceEvents {
  source: { id: string };
  events: readonly Partial<Record<"deliveryId" | "covers" | "alias", string | undefined>>[];
}

/**
 * Records the events' delivery ids, and drops each event whose `deliveryId` or `alias` was seen
 * before. An event's `covers` id is only recorded, so that a later event with that id is dropped.
 */
export async function dropSeenIds<Each extends SourceEvents>(
  seen: SeenIdTable,
  batches: readonly Each[],
  now: number,
): Promise<Each[]> {
  const keys: string[] = [];
  for (const { source, events } of batches) {
    for (const { deliveryId, covers, alias } of events) {
      if (deliveryId) keys.push(seenKey(source.id, deliveryId));
      if (alias) keys.push(seenKey(source.id, alias));
      if (covers) keys.push(seenKey(source.id, covers));
    }
  }
  const unseen = await seen.claim(keys, now);
  // Deleting each key on first use also drops a duplicate within this commit.
  return batches.map((batch) => ({
    ...batch,
    events: batch.events.filter(({ deliveryId, covers, alias }) => {
      if (covers) unseen.delete(seenKey(batch.source.id, covers));
      const isNew = (id: string | undefined): boolean =>
        !id || unseen.delete(seenKey(batch.source.id, id));
      return isNew(deliveryId) && isNew(alias);
    }),
  }));
}
