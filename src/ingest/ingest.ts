import { EventEmitter } from "node:events";
import { jobs, refuseOverLimit } from "../jobs/jobs.js";
import { runStep } from "../lib/concurrency/main-thread.js";
import { SMALL_BYTES } from "../lib/concurrency/memory-budget.js";
import { Pool } from "../lib/concurrency/pool.js";
import { SECOND } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";
import { KB, MB } from "../lib/size.js";
import type { Source } from "../model/config/source.js";
import { providerOf } from "../providers/configured.js";
import {
  type InboundRequest,
  type ProviderResponse,
  TEST_HEADER,
} from "../providers/core/provider.js";
import type { Handshakes } from "./handshakes.js";
import type { Recorder } from "./recorder.js";
import type { SenderMessages } from "./sender-messages.js";
import { type AddressReader, SourceGuard } from "./source-guard.js";
import { whyUnverified, withoutCredentials } from "./verify.js";

/** The memory that a request uses in addition to its body. */
const REQUEST_BYTES = 8 * KB;

const refuseSlowBody = refuseOverLimit("Reading one request", "Send less at a time.");

/** A request to a source's URL, whose body has not been read yet. */
export interface IncomingRequest {
  workspaceId: string;
  source: Source;
  address: AddressReader;
  /** Set for a request about one of the sender's earlier messages. */
  messageId?: string | undefined;
  /**
   * Reads the body and calls `use`. Until `use` is done, the body counts against the memory budget
   * of `tenant`.
   */
  read(
    tenant: string,
    use: (request: InboundRequest) => Promise<ProviderResponse>,
  ): Promise<ProviderResponse>;
}

/**
 * Handles a webhook request from its first byte to the response: verifies, parses and records it.
 * Never waits for a destination.
 */
export class Ingest extends EventEmitter<{ handshake: [workspaceId: string, source: Source] }> {
  readonly #guard = new SourceGuard();
  readonly #inFlightBytes = new Pool({ total: Number.POSITIVE_INFINITY, each: 24 * MB });
  readonly #recorder: Recorder;
  readonly #handshakes: Handshakes;
  readonly #messages: SenderMessages;

  constructor(recorder: Recorder, handshakes: Handshakes, messages: SenderMessages) {
    super();
    this.#messages = messages;
    this.#handshakes = handshakes;
    this.#recorder = recorder;
  }

  receive({
    workspaceId,
    source,
    address,
    messageId,
    read,
  }: IncomingRequest): Promise<ProviderResponse> {
    const provider = providerOf(source);
    this.#guard.checkAddress(source, address);
    // Until the request is verified, its CPU time and memory are charged to a separate tenant, so
    // that unauthenticated requests cannot use up the workspace's budgets.
    const unauthenticatedTenant = `unauthenticated at ${workspaceId}`;
    return read(unauthenticatedTenant, async (request) => {
      const { reason, handshake } = await runStep(unauthenticatedTenant, () => {
        const reason = whyUnverified(provider, source, request);
        const failed = reason !== undefined && source.secret !== undefined;
        return { reason, handshake: provider.handshake?.(request, { failed }) };
      });
      if (handshake) {
        this.emit("handshake", workspaceId, source);
        await this.#handshakes.note(source.id);
        return handshake;
      }
      if (reason !== undefined) throw this.#guard.failure(source, address, reason);
      if (messageId !== undefined) {
        this.#guard.checkRate(source);
        const message = { workspaceId, sourceId: source.id, messageId };
        return this.#messages.withLatest(message, async (json) =>
          request.method === "GET"
            ? { status: 200, body: provider.editableMessages?.describe(json, request) }
            : this.#accept(workspaceId, source, { ...request, storedMessage: json }),
        );
      }
      if (request.method === "GET") return { status: 200, body: provider.describe?.(source) };
      this.#guard.checkRate(source);
      return this.#accept(workspaceId, source, request);
    });
  }

  async #accept(
    workspaceId: string,
    source: Source,
    request: InboundRequest,
  ): Promise<ProviderResponse> {
    // A large body is already counted by the memory budget that `read` took it from.
    const release = this.#inFlightBytes.tryTake(
      workspaceId,
      REQUEST_BYTES + Math.min(request.body.length, SMALL_BYTES),
    );
    if (!release) {
      throw new UserError(
        "This workspace has 24 MB of requests under way already. Send fewer at once.",
        "RATE_LIMITED",
      ).retryAfter(SECOND);
    }
    try {
      const headers = withoutCredentials(request, source);
      const events = await jobs
        .readEvents(workspaceId, source, request, headers)
        .catch(refuseSlowBody);
      const test = headers[TEST_HEADER] ? {} : undefined;
      const { accepted } = await this.#recorder.record({
        workspaceId,
        source,
        headers,
        events,
        test,
      });

      const {
        successStatus: status,
        requiresEmptyResponse,
        successResponse,
        noEventsRemark,
      } = providerOf(source);
      if (successResponse) return successResponse(request, events);
      if (requiresEmptyResponse) return { status };
      const remark = events.length === 0 && request.body.length > 0 ? noEventsRemark : undefined;
      return { status, body: { accepted, duplicates: events.length - accepted }, remark };
    } finally {
      release();
    }
  }
}
