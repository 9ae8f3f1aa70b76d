import type { Logger } from "pino";
import type { DeliveryWorker } from "../delivery/queue/worker.js";
import { BANNED, ban } from "../delivery/senders/discord/ban.js";
import type { Ingest } from "../ingest/ingest.js";
import type { Recorder } from "../ingest/recorder.js";
import { SECOND } from "../lib/duration.js";

/** Logs one line per event, and one per failed attempt. Payloads are never logged. */
export function logTraffic(
  log: Logger,
  ingest: Ingest,
  recorder: Recorder,
  deliveryWorker: DeliveryWorker,
): void {
  ingest.on("handshake", (workspace, { slug }) =>
    log.info({ workspace, source: slug }, "handshake"),
  );

  recorder.on("recorded", ({ workspaceId: workspace, source, events }, fresh) => {
    for (const { event, deliveries } of fresh) {
      const { id, type, outcome } = event;
      log.info(
        { workspace, source: source.slug, event: id, type, outcome, deliveries: deliveries.length },
        "event",
      );
    }
    const count = events.length - fresh.length;
    if (count > 0)
      log.info({ workspace, source: source.slug, outcome: "duplicate", count }, "event");
  });

  ban.on("banned", (waitMs) => log.error({ waitSeconds: Math.round(waitMs / SECOND) }, BANNED));
  ban.on("lifted", () => log.info("Discord's ban on this address is over"));

  // The reason is left out: a transform's error can quote the payload.
  deliveryWorker.on("transformFailed", ({ workspaceId: workspace }, delivery) =>
    log.warn({ workspace, delivery }, "transform failed"),
  );

  deliveryWorker.on("attempted", ({ queue, destination, batch, result, status }) => {
    const details = {
      workspace: queue.workspaceId,
      destination: destination.name,
      deliveries: batch.deliveryIds.length,
      result: result.kind,
      status,
    };
    if ("reason" in result && result.kind !== "banned")
      log.warn({ ...details, reason: result.reason }, "not delivered");
    else log.debug(details, "attempt");
  });
}
