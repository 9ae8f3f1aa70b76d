import { jobs } from "../../jobs/jobs.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { UserError } from "../../lib/errors.js";
import { type Json, parseStoredJson, stringifyJson } from "../../lib/json.js";
import { clock } from "../../lib/time/clock.js";
import type { Source } from "../../model/config/source.js";
import type { EventView, Serialized } from "../../model/events/event.js";
import { FALLBACK_TYPE, type ParsedEvent } from "../../providers/core/provider.js";
import { providerNamed } from "../../providers/registry.js";

const MAX_EVENTS = 25;

/** What a person gives in place of a real request. */
export interface PastedRequest {
  payload?: Json | undefined;
  /** In place of `payload`, a body that is not JSON, such as a form. */
  body?: string | undefined;
  headers?: Record<string, string> | undefined;
  /** Overrides the type that the source reads. */
  type?: string | undefined;
  /** The type to use if the source finds none in the payload and the headers. */
  defaultType?: string | undefined;
}

/**
 * Returns the events that the source would read from a request with this payload and these headers.
 * The sample supplies whatever is not given.
 */
export async function pastedEvents(
  workspaceId: string,
  source: Source,
  sample: EventView,
  { payload, body, type, defaultType, ...given }: PastedRequest,
): Promise<EventView[]> {
  const headers = Object.fromEntries(
    Object.entries(given.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  );
  const text = body ?? (payload === undefined ? undefined : stringifyJson(payload));
  if (text === undefined)
    return [{ ...sample, type: type ?? sample.type, headers: { ...sample.headers, ...headers } }];

  const base = { headers, receivedAt: sample.receivedAt };
  // Without a type in the request, a documented sender's type was in a header that was left out.
  const isDocumented = Object.keys(providerNamed(source.provider).eventTypes).length > 0;
  const assumedType = defaultType ?? (isDocumented ? sample.type : FALLBACK_TYPE);
  const parsed = await parse(workspaceId, source, text, headers).catch(async (error: unknown) => {
    // Some senders' requests look nothing like their events, and then the sample does not parse either.
    const parsesSample = await parse(workspaceId, source, stringifyJson(sample.payload), {}).then(
      Boolean,
      () => false,
    );
    const mustParse = body !== undefined || (parsesSample && type === undefined);
    if (mustParse && error instanceof UserError)
      throw new UserError(`The source would refuse this. ${error.message}`, error.code, [
        "payload",
      ]);
    if (body !== undefined) throw error;
  });
  if (!parsed || (body === undefined && type !== undefined && parsed.length < 2))
    return [{ ...base, type: type ?? assumedType, payload: payload ?? null }];
  if (parsed.length === 0 || parsed.length > MAX_EVENTS)
    throw new UserError(
      `The source reads ${parsed.length} events from this, and a test takes 1 to ${MAX_EVENTS}.`,
      "VALIDATION_ERROR",
      ["payload"],
    );
  return runStep(workspaceId, () =>
    parsed.map((event) => ({
      ...base,
      type: type ?? (event.type === FALLBACK_TYPE ? assumedType : event.type),
      payload: parseStoredJson(event.json),
    })),
  );
}

function parse(
  workspaceId: string,
  source: Source,
  text: string,
  headers: Record<string, string>,
): Promise<Serialized<ParsedEvent>[]> {
  const body = Buffer.from(text);
  const request = { method: "POST", url: "", headers, body, receivedAt: clock.now() };
  return jobs.readEvents(workspaceId, source, request, headers);
}
