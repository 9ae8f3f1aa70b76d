import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { runStep } from "../../lib/concurrency/main-thread.js";
import type { DestinationType } from "../../model/config/destination.js";
import type { Batch, Delivery, StoredDelivery } from "../../model/events/delivery.js";
import { withMentions } from "../../model/events/message.js";
import type { Packable, Packing } from "./packing.js";
import type { DeliveryRenderer } from "./renderer.js";

/**
 * After rendering for this long, the queue posts what is ready. Rendered messages that do not fit
 * stay cached for the next batch.
 */
const RENDER_TIME_LIMIT_MS = 300;

interface BatchItem extends Packable {
  deliveries: StoredDelivery[];
}

/**
 * Builds the next batch from the head of a queue. Undefined if the first delivery's event is no
 * longer stored.
 */
export async function buildBatch(
  renderer: DeliveryRenderer,
  due: readonly [StoredDelivery, ...StoredDelivery[]],
  target: DestinationType,
  packing: Packing | undefined,
): Promise<Batch | undefined> {
  const [first] = due;
  if (!packing) return batchOf([first], undefined);
  const messages = await renderer.render(
    due,
    target,
    first.collectMs ? undefined : RENDER_TIME_LIMIT_MS,
  );
  return runStep(first.workspaceId, () => {
    const items: BatchItem[] = [];
    for (const [index, delivery] of due.entries()) {
      const message = messages[index];
      if (!message) break;
      // Different styles can still render the same message, which is then shown only once.
      const duplicate = items.find(
        (item) =>
          item.deliveries[0]?.eventId === delivery.eventId &&
          isDeepStrictEqual({ ...item.message, mention: "" }, { ...message, mention: "" }),
      );
      if (duplicate) {
        duplicate.deliveries.push(delivery);
        duplicate.message = withMentions(duplicate.message, [message.mention]);
      } else {
        // A line of a digest could carry neither files nor a poll.
        const digestible = delivery.digestible && !message.files && !message.poll;
        items.push({ message, digestible, deliveries: [delivery] });
      }
    }
    if (items.length === 0) return undefined;
    const { body, count } = packing.pack(items, first.collectMs);
    return batchOf(
      items.slice(0, count).flatMap(({ deliveries }) => deliveries),
      body,
    );
  });
}

export function batchOf(deliveries: readonly Delivery[], body: string | undefined): Batch {
  return {
    nonce: randomBytes(12).toString("hex"),
    body,
    deliveryIds: deliveries.map(({ id }) => id),
    dueAt: deliveries.at(-1)?.dueAt ?? 0,
    attempts: deliveries.length === 1 ? (deliveries[0]?.attempts ?? []) : [],
  };
}
