import { payloadMessage } from "../../jobs/render.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { MemoryBudget } from "../../lib/concurrency/memory-budget.js";
import { MB } from "../../lib/size.js";
import type { DestinationOf } from "../../model/config/destination.js";
import { type Source, secretsOf } from "../../model/config/source.js";
import type { Directory } from "../../model/config/workspace.js";
import type { StoredDelivery } from "../../model/events/delivery.js";
import { type RawHead, unpackRawRequest } from "../../model/events/raw-request.js";
import { providerOf } from "../../providers/configured.js";
import { withoutTokens } from "../../providers/raw-head.js";
import type { Journal } from "../../storage/journal.js";
import type { Payload, Payloads } from "../batching/payloads.js";
import type { SendResult } from "../retry/send-result.js";

const NOT_KEPT: SendResult = {
  kind: "refused",
  reason:
    "The original request was not kept, because the event had no passthrough destination when it arrived. Have the sender send it again, or turn off passthrough and replay it as JSON.",
};
const TRANSFORMED: SendResult = {
  kind: "refused",
  reason:
    "It was queued with a transform, and its destination now has passthrough. Turn off passthrough, then replay.",
};

/** With `raw`, `json` holds the sender's own bytes, whatever their format. */
export interface ServicePayload extends Payload {
  raw?: RawHead;
}

type UsePayload = (payload: ServicePayload | undefined) => Promise<SendResult>;

/**
 * Loads what an HTTP destination or a tunnel is to get: the event's payload or, with `passthrough`,
 * the sender's own request.
 */
export class ServicePayloads {
  readonly #payloads: Payloads;
  readonly #journal: Journal;
  readonly #directory: Directory;
  readonly #memoryBudget = new MemoryBudget({ total: 36 * MB, each: 12 * MB });

  constructor(payloads: Payloads, journal: Journal, directory: Directory) {
    this.#payloads = payloads;
    this.#journal = journal;
    this.#directory = directory;
  }

  /** Calls `use` with undefined if the event is no longer stored. */
  async using(
    workspaceId: string,
    { passthrough }: DestinationOf<"http" | "tunnel">,
    deliveryId: string,
    use: UsePayload,
  ): Promise<SendResult> {
    const delivery = passthrough
      ? await this.#journal.of(workspaceId).deliveries.find(workspaceId, deliveryId)
      : undefined;
    // Tests, schedules and alarms have no sender whose request could be passed on or signed.
    if (!delivery || delivery.event.test || delivery.event.outcome === "alarm")
      return this.#payloads.using(workspaceId, deliveryId, use);
    // The original request would show what the transform was meant to hide.
    return delivery.transform === "none" ? this.#usingRaw(delivery, use) : TRANSFORMED;
  }

  async #usingRaw({ workspaceId, event }: StoredDelivery, use: UsePayload): Promise<SendResult> {
    const { rawRequests, files } = this.#journal.of(workspaceId);
    const fileId = await rawRequests.fileIdOf(workspaceId, event.id);
    const [file] = fileId ? await files.find(workspaceId, [fileId]) : [];
    if (!file) return NOT_KEPT;
    return this.#memoryBudget.use(workspaceId, file.bytes, async () => {
      const blob = await files.load(workspaceId, file, this.#journal.cipher);
      if (!blob) return use(undefined);
      const request = unpackRawRequest(Buffer.from(await blob.arrayBuffer()));
      if ("refusal" in request) return { kind: "refused", reason: request.refusal };
      const { body, ...head } = request;
      const { sources } = this.#directory.workspace(workspaceId);
      const source = sources.find(({ id }) => id === event.sourceId);
      // The source may have another secret by now, so tokens are looked for again.
      const raw = source
        ? await runStep(workspaceId, () => signedAfresh(withoutTokens(head, source), body, source))
        : head;
      return use({
        eventId: event.id,
        json: body,
        headers: payloadMessage(event, "").headers,
        raw,
      });
    });
  }
}

/**
 * Gives a signature that Relay verified the present time, because receivers refuse an old one. If
 * the source no longer uses the scheme that verified it, the sender's own signature stays.
 */
function signedAfresh(head: RawHead, body: Buffer, source: Source): RawHead {
  const { method, headers, verified } = head;
  if (verified?.provider !== source.provider) return head;
  const now = Date.now();
  const request = { method, url: verified.url, headers, body, receivedAt: now };
  const renewed = providerOf(source).renewSignature?.(request, secretsOf(source, now)) ?? {};
  const added = Object.entries(renewed).map(([name, value]) => [name.toLowerCase(), value]);
  return { ...head, headers: { ...headers, ...Object.fromEntries(added) } };
}
