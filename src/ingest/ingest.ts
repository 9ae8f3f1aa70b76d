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
import { type AddressReader, SourceGuard } from "./source-guard.js";
import { whyUnverified, withoutCredentials } from "./verify.js";

/** What a request holds in memory beside its body. */
const REQUEST_BYTES = 8 * KB;

const refusingSlowBody = refuseOverLimit("Reading one request", "Send less at a time.");

/** A request at a source's door, whose body has not been read yet. */
export interface IncomingRequest {
  workspaceId: string;
  source: Source;
  address: AddressReader;
  /** Reads it as `party`, whose room it takes until `use` is done. */
  read(
    tenant: string,
    use: (request: InboundRequest) => Promise<ProviderResponse>,
  ): Promise<ProviderResponse>;
}

/** The way of a request, from its first byte to the answer. It never waits for a destination. */
export class Ingest extends EventEmitter<{ greeted: [workspaceId: string, source: Source] }> {
  readonly #gate = new SourceGuard();
  readonly #underWay = new Pool({ total: Number.POSITIVE_INFINITY, each: 24 * MB });
  readonly #recorder: Recorder;
  readonly #handshakes: Handshakes;

  constructor(recorder: Recorder, handshakes: Handshakes) {
    super();
    this.#handshakes = handshakes;
    this.#recorder = recorder;
  }

  receive({ workspaceId, source, address, read }: IncomingRequest): Promise<ProviderResponse> {
    const provider = providerOf(source);
    this.#gate.checkAddress(source, address);
    // Until it is verified it is a stranger's, and spends nothing of the workspace's.
    const stranger = `stranger at ${workspaceId}`;
    return read(stranger, async (request) => {
      const { reason, handshake } = await runStep(stranger, () => {
        const reason = whyUnverified(provider, source, request);
        const failed = reason !== undefined && source.secret !== undefined;
        return { reason, handshake: provider.handshake?.(request, { failed }) };
      });
      if (handshake) {
        this.emit("greeted", workspaceId, source);
        await this.#handshakes.note(source.id);
        return handshake;
      }
      if (reason !== undefined) throw this.#gate.failure(source, address, reason);
      if (request.method === "GET") return { status: 200, body: provider.describe?.(source) };
      this.#gate.checkRate(source);
      return this.#take(workspaceId, source, request);
    });
  }

  async #take(
    workspaceId: string,
    source: Source,
    request: InboundRequest,
  ): Promise<ProviderResponse> {
    // A large body has its room from the door.
    const release = this.#underWay.tryTake(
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
        .catch(refusingSlowBody);
      const test = headers[TEST_HEADER] ? {} : undefined;
      const { accepted } = await this.#recorder.record({
        workspaceId,
        source,
        headers,
        events,
        test,
      });

      const { successStatus: status, wantsEmptyAnswer, answer, whyEmpty } = providerOf(source);
      if (answer) return answer(request, events);
      if (wantsEmptyAnswer) return { status };
      const remark = events.length === 0 && request.body.length > 0 ? whyEmpty : undefined;
      return { status, body: { accepted, duplicates: events.length - accepted }, remark };
    } finally {
      release();
    }
  }
}
