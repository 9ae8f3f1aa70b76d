import { EventEmitter } from "node:events";
import { UserError } from "../model/errors.js";
import type { Source } from "../model/source.js";
import type { Answer, InboundRequest, ParsedEvent } from "../providers/provider.js";
import { providerNamed } from "../providers/registry.js";
import type { Arrival, Recorded, Recorder } from "./recorder.js";
import { verify, withoutCredentials } from "./verify.js";

export const MAX_EVENTS_PER_REQUEST = 5000;
const MAX_TYPE_LENGTH = 200;

/** The way of a request, from its raw bytes to the answer. It never waits for a destination. */
export class Intake extends EventEmitter<{ recorded: [arrival: Arrival, fresh: Recorded[]] }> {
  readonly #recorder: Recorder;

  constructor(recorder: Recorder) {
    super();
    this.#recorder = recorder;
  }

  async receive(workspaceId: string, source: Source, request: InboundRequest): Promise<Answer> {
    const provider = providerNamed(source.provider);
    const greeting = provider.handshake?.(request);
    if (greeting) return greeting;

    verify(provider, source, request);
    const events = checkEvents(provider.parse(request, source));
    const headers = withoutCredentials(request);
    const fresh = await this.record({ workspaceId, source, headers, events });

    const body = { accepted: fresh.length, duplicates: events.length - fresh.length };
    return { status: provider.successStatus, body };
  }

  /** Matches, renders and commits. Samples enter here, past the signature. */
  async record(arrival: Arrival): Promise<Recorded[]> {
    const fresh = await this.#recorder.record(arrival);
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
