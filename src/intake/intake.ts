import { EventEmitter } from "node:events";
import { UserError } from "../model/errors.js";
import type { Source } from "../model/source.js";
import { providerOf } from "../providers/configured.js";
import { applyPaths } from "../providers/configured-paths.js";
import {
  type Answer,
  type InboundRequest,
  MAX_EVENTS_PER_REQUEST,
  type ParsedEvent,
  TEST_HEADER,
} from "../providers/provider.js";
import type { Backlog } from "./backlog.js";
import { Gate } from "./gate.js";
import type { Arrival, Recorded, Recorder } from "./recorder.js";
import { whyUnverified, withoutCredentials } from "./verify.js";

const MAX_TYPE_LENGTH = 200;

/** A request at a source's door, whose body has not been read yet. */
export interface Knock {
  workspaceId: string;
  source: Source;
  address(): string;
  read(): Promise<InboundRequest>;
}

/** The way of a request, from its first byte to the answer. It never waits for a destination. */
export class Intake extends EventEmitter<{
  greeted: [workspaceId: string, source: Source];
  recorded: [arrival: Arrival, fresh: Recorded[]];
}> {
  readonly #gate = new Gate();
  readonly #recorder: Recorder;
  readonly #backlog: Backlog;

  constructor(recorder: Recorder, backlog: Backlog) {
    super();
    this.#recorder = recorder;
    this.#backlog = backlog;
  }

  async receive({ workspaceId, source, address, read }: Knock): Promise<Answer> {
    const provider = providerOf(source);
    this.#gate.checkAddress(source, address);
    const request = await read();

    const reason = whyUnverified(provider, source, request);
    const failed = reason !== undefined && source.secret !== undefined;
    const greeting = provider.handshake?.(request, { failed });
    if (greeting) {
      this.emit("greeted", workspaceId, source);
      return greeting;
    }

    if (reason !== undefined) throw this.#gate.failure(source, address, reason);
    this.#gate.checkRate(source);

    const headers = withoutCredentials(request, source);
    const events = checkEvents(applyPaths(provider.parse(request, source), headers, source));
    const fresh = await this.record({
      workspaceId,
      source,
      headers,
      events,
      ...(headers[TEST_HEADER] && { test: {} }),
    });

    if (provider.wantsEmptyAnswer) return { status: provider.successStatus };
    const body = { accepted: fresh.length, duplicates: events.length - fresh.length };
    return { status: provider.successStatus, body };
  }

  /** Matches, renders and commits. Samples enter here, past the signature. */
  async record(arrival: Arrival): Promise<Recorded[]> {
    await this.#backlog.requireRoom(arrival.workspaceId);
    const fresh = await this.#recorder.record(arrival);
    for (const { deliveries } of fresh) this.#backlog.added(arrival.workspaceId, deliveries.length);
    this.emit("recorded", arrival, fresh);
    return fresh;
  }
}

function checkEvents(events: ParsedEvent[]): ParsedEvent[] {
  if (events.length > MAX_EVENTS_PER_REQUEST) {
    throw new UserError("A request holds at most 5,000 events. Send smaller batches.", "TOO_LARGE");
  }
  return events.map((event) => ({
    ...event,
    type: event.type.slice(0, MAX_TYPE_LENGTH).replace(/[\p{Cc}\p{Cs}]/gu, " "),
  }));
}
