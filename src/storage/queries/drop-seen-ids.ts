import { type SeenIdTable, seenKey } from "../tables/seen-ids.js";

interface Batch {
  source: { id: string };
  events: readonly Partial<Record<"deliveryId" | "covers" | "alias", string | undefined>>[];
}

/** Records the events' delivery ids, and leaves out the events whose id was known. */
export async function dropSeenIds<Each extends Batch>(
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
  // Deleting a key lets only the first of two twins in one commit through.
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
