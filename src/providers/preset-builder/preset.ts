import { randomUUID } from "node:crypto";
import { withValueAt } from "../../engine/matching/paths.js";
import { isJsonObject, type Json, type JsonObject, stringifyJson } from "../../lib/json.js";
import { readContent } from "../core/body.js";
import { numbered } from "../core/configured-paths.js";
import { firstText } from "../core/first-text.js";
import type { Samples } from "../core/provider.js";
import {
  type EventType,
  FALLBACK_TYPE,
  type InboundRequest,
  type ParsedEvent,
  type Provider,
} from "../core/provider.js";
import { PayloadReader } from "../looks/reading.js";
import { finish, type Sketch } from "../looks/sketch.js";
import { type Scheme, signWith } from "../schemes/scheme.js";

type AsInProvider = Pick<Provider, "name" | "title" | "secretFrom"> &
  Partial<
    Pick<
      Provider,
      | "successStatus"
      | "wantsEmptyAnswer"
      | "secretIsPublicKey"
      | "subjectFields"
      | "handshake"
      | "isHosted"
      | "isPrivateField"
    >
  >;

/** A well-known sender, as data. */
export interface Preset extends AsInProvider {
  scheme: Scheme;
  /** Paths, as in rules. The first that is present counts, and samples are written to the first. */
  typeAt: readonly string[];
  idAt: readonly string[];
  samples: Samples;
  /** Markdown. `enterSecret` is the command that takes a secret which the sender made. */
  steps(context: { enterSecret: string }): string[];
  /** `#rrggbb`, for events that tell of no success or failure. */
  color: string;
  /** Names what is shown, so that a field nobody thought of stays out of a public feed. */
  sketch(event: PayloadReader): Sketch;
  /** Corrects an event where paths cannot say it all. */
  refine?(event: ParsedEvent, request: InboundRequest): ParsedEvent;
  /** Its users write the body's template, and an error can make it stop sending. */
  takesBrokenJson?: boolean;
  /** The body of a sample, where that is not its payload as JSON. */
  encode?(payload: JsonObject, type: string): { contentType?: string; body: string };
}

export function preset(definition: Preset): Provider {
  const {
    scheme,
    typeAt,
    idAt,
    samples,
    steps,
    color,
    sketch,
    refine,
    encode,
    takesBrokenJson,
    ...rest
  } = definition;
  const [readType, readId] = [firstText(typeAt), firstText(idAt)];
  return {
    successStatus: 200,
    subjectFields: [],
    isHosted: true,
    ...rest,
    scheme: scheme.description,
    openEnded: true,
    eventTypes: eventTypesOf(definition),
    sampleType: Object.keys(samples)[0] ?? FALLBACK_TYPE,
    verify: scheme.verify,

    setupSteps({ source: { name, slug } }) {
      const enterSecret = `\`/relay source secret source:${name.includes("`") ? slug : name}\``;
      return steps({ enterSecret });
    },

    parse(request) {
      const { headers } = request;
      const requestId = readId({ payload: null, headers });
      const { payloads, remark } = readContent(request, { takesBrokenJson });
      return payloads.map((payload, index) => {
        const type = readType({ payload, headers }) ?? FALLBACK_TYPE;
        const deliveryId = numbered(requestId, index) ?? readId({ payload, headers });
        const event = { type, payload, deliveryId, remark };
        return refine?.(event, request) ?? event;
      });
    },

    sign({ type, payload, deliveryId = randomUUID() }, secret, { url }) {
      const filled = place(place({ payload, headers: {} }, typeAt, type), idAt, deliveryId);
      const object = isJsonObject(filled.payload) ? filled.payload : {};
      const { contentType, body } = encode?.(object, type) ?? { body: stringifyJson(object) };
      const headers = { "content-type": contentType ?? "application/json", ...filled.headers };
      return signWith(scheme, { headers, body }, secret, url);
    },

    look: ({ type, payload, headers }) =>
      finish(sketch(new PayloadReader(type, payload, headers)), type, color),
  };
}

/** The `encode` of a sender that posts its events in arrays. */
export function asBatch(payload: JsonObject): { body: string } {
  return { body: stringifyJson([payload]) };
}

function eventTypesOf({ samples, typeAt }: Preset): Record<string, EventType> {
  return Object.fromEntries(
    Object.entries(samples).map(([type, [description, payload]]) => {
      const sample = place({ payload, headers: {} }, typeAt, type).payload as JsonObject;
      return [type, { description, sample }];
    }),
  );
}

interface Parts {
  payload: Json;
  headers: Readonly<Record<string, string>>;
}

function place(parts: Parts, [path]: readonly string[], value: string): Parts {
  return path ? withValueAt(parts, path, value) : parts;
}
