import { EventEmitter } from "node:events";
import { jobs, refuseOverLimit } from "../jobs/jobs.js";
import { runStep } from "../lib/concurrency/main-thread.js";
import { SMALL_BYTES } from "../lib/concurrency/memory-budget.js";
import { Pool } from "../lib/concurrency/pool.js";
import { MINUTE, SECOND } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";
import { KB, MB } from "../lib/size.js";
import { isPaused } from "../model/config/resource.js";
import { SOURCE_PAUSED, type Source } from "../model/config/source.js";
import type { Serialized } from "../model/events/event.js";
import type { RawRequest } from "../model/events/raw-request.js";
import { providerOf } from "../providers/configured.js";
import {
  type InboundRequest,
  type ParsedEvent,
  type Provider,
  type ProviderResponse,
  TEST_HEADER,
} from "../providers/core/provider.js";
import { captureRequest } from "./capture.js";
import { FileSplitter, type Uploads } from "./file-splitter.js";
import type { Handshakes } from "./handshakes.js";
import { QuotaError } from "./quota.js";
import type { Recorder } from "./recorder.js";
import type { SenderMessages } from "./sender-messages.js";
import type { ParsedRequest } from "./slice.js";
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
  head: Omit<InboundRequest, "body" | "receivedAt">;
  /**
   * Reads the body and calls `use`. Until `use` is done, the body counts against the memory budget
   * of `tenant`. With a `splitter`, `use` gets the body without its files. `sent` is the body
   * before decompression.
   */
  read(
    tenant: string,
    splitter: FileSplitter | undefined,
    use: (body: Buffer, sent: Buffer) => Promise<ProviderResponse>,
  ): Promise<ProviderResponse>;
}

/** What may be stored of a request besides its events. */
interface Extras extends Pick<ParsedRequest, "capture"> {
  uploads: Uploads | undefined;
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
    head,
    read,
  }: IncomingRequest): Promise<ProviderResponse> {
    const provider = providerOf(source);
    this.#guard.checkAddress(source, address);
    if (isPaused(source)) throw new UserError(SOURCE_PAUSED, "UNAVAILABLE").retryAfter(MINUTE);
    // Until the request is verified, its CPU time and memory are charged to a separate tenant, so
    // that unauthenticated requests cannot use up the workspace's budgets.
    const unauthenticatedTenant = `unauthenticated at ${workspaceId}`;
    const splitter = provider.keepsFiles
      ? FileSplitter.for(head.headers["content-type"])
      : undefined;
    // Passthrough needs the whole body, files included.
    const mayPassThrough = this.#recorder.mayPassThrough(workspaceId, source);
    const isSplitOnArrival =
      splitter !== undefined && !mayPassThrough && isVerifiedByHead(provider, source, head);
    const tenant = isSplitOnArrival ? workspaceId : unauthenticatedTenant;
    return read(tenant, isSplitOnArrival ? splitter : undefined, async (body, sent) => {
      const request: InboundRequest = { body, receivedAt: Date.now(), ...head };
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
      const capture = (): Promise<RawRequest> =>
        captureRequest(workspaceId, source, { ...request, body }, sent).catch(refuseSlowBody);
      if (splitter && !isSplitOnArrival)
        request.body = await runStep(workspaceId, () =>
          Buffer.concat([splitter.write(body), splitter.end()]),
        );
      const extras = { uploads: splitter?.uploads, capture: mayPassThrough ? capture : undefined };
      if (messageId !== undefined) {
        this.#guard.checkRate(source);
        const message = { workspaceId, sourceId: source.id, messageId };
        return this.#messages.withLatest(message, async (json) =>
          request.method === "GET"
            ? { status: 200, body: provider.editableMessages?.describe(json, request) }
            : this.#accept(workspaceId, source, { ...request, storedMessage: json }, extras),
        );
      }
      if (request.method === "GET")
        return { status: 200, body: provider.describe?.(source, request) };
      this.#guard.checkRate(source);
      return this.#accept(workspaceId, source, request, extras);
    });
  }

  async #accept(
    workspaceId: string,
    source: Source,
    request: InboundRequest,
    extras: Extras,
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
      const { events, accepted } = await this.#record(workspaceId, source, request, extras);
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

  /** If the quota has no room for the request's files, its message is recorded without them. */
  async #record(
    workspaceId: string,
    source: Source,
    request: InboundRequest,
    { uploads, capture }: Extras,
  ): Promise<{ events: Serialized<ParsedEvent>[]; accepted: number }> {
    const headers = withoutCredentials(request, source);
    const withFiles = uploads ? { ...request, files: uploads.files } : request;
    const events = await jobs
      .readEvents(workspaceId, source, withFiles, headers)
      .catch(refuseSlowBody);
    const test = headers[TEST_HEADER] ? {} : undefined;
    try {
      const files = uploads?.contents;
      const { accepted } = await this.#recorder.record({
        workspaceId,
        source,
        headers,
        events,
        files,
        capture: test ? undefined : capture,
        test,
      });
      return { events, accepted };
    } catch (error) {
      if (!(error instanceof QuotaError) || !uploads?.contents.length) throw error;
      const files = uploads.files.map((file) => ({ ...file, omitted: file.omitted ?? "no-space" }));
      return this.#record(workspaceId, source, request, {
        uploads: { files, contents: [] },
        capture,
      });
    }
  }
}

/**
 * Whether the request can be verified before its body is read, as one with a token can. Only such a
 * request gets memory for files beyond `MAX_BODY`. A signature needs the whole body as it was sent.
 */
function isVerifiedByHead(
  provider: Provider,
  source: Source,
  head: IncomingRequest["head"],
): boolean {
  const request = { ...head, body: Buffer.alloc(0), receivedAt: Date.now() };
  return (
    !head.headers["content-encoding"] && whyUnverified(provider, source, request) === undefined
  );
}
