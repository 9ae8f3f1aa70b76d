import { randomUUID } from "node:crypto";
import { withValueAt } from "../../engine/matching/paths.js";
import { isJsonObject, type Json, type JsonObject, stringifyJson } from "../../lib/json.js";
import type { IncidentReport } from "../../model/events/incident.js";
import { readContent } from "../core/body.js";
import { indexedDeliveryId } from "../core/configured-paths.js";
import { firstTextReader } from "../core/first-text.js";
import type { Samples } from "../core/provider.js";
import {
  type EventType,
  FALLBACK_TYPE,
  type InboundRequest,
  type ParsedEvent,
  type Provider,
  secretPlaceIn,
} from "../core/provider.js";
import { completeLook, type PartialLook } from "../looks/partial-look.js";
import { PayloadReader } from "../looks/payload-reader.js";
import { type Scheme, signWith } from "../schemes/scheme.js";

type ProviderFields = Pick<Provider, "name" | "title" | "secretFrom"> &
  Partial<
    Pick<
      Provider,
      | "successStatus"
      | "requiresEmptyResponse"
      | "secretIsPublicKey"
      | "subjectFields"
      | "handshake"
      | "needsPublicUrl"
      | "isPrivateField"
      | "feeds"
    >
  >;

/** A declarative description of a well-known sender, which `preset` turns into a provider. */
export interface Preset extends ProviderFields {
  scheme: Scheme;
  /**
   * The paths at which to find the event type, written as in rules. The first path that is present
   * is used. Sample requests put the type at the first path.
   */
  typePaths: readonly string[];
  /** The paths at which to find the delivery id, used like `typePaths`. */
  idPaths: readonly string[];
  samples: Samples;
  /**
   * Returns the setup steps as Markdown. `enterSecret` is the slash command with which the user
   * enters a secret that the sender generated.
   */
  steps(context: { enterSecret: string }): string[];
  /** The `#rrggbb` color for events that indicate neither success nor failure. */
  color: string;
  /**
   * Builds the default message for an event, which a filter's style can override. It should list
   * the fields to show explicitly, so that an unexpected field never reaches a public feed.
   */
  look(event: PayloadReader): PartialLook;
  /** Reads the key, state and order of the incident that an event is about, for `updateBy: auto`. */
  incident?(event: PayloadReader): IncidentReport | undefined;
  /** Replaces `look` in a filter with `updateBy`, for the events for which it returns a look. */
  liveLook?(event: PayloadReader, look: Preset["look"]): PartialLook | undefined;
  /** Adjusts a parsed event where `typePaths` and `idPaths` are not enough. */
  refine?(event: ParsedEvent, request: InboundRequest): ParsedEvent;
  /**
   * Reads invalid JSON as text instead of rejecting it. Set this if users write the body's template
   * and an error response can make the sender stop sending.
   */
  acceptsInvalidJson?: boolean;
  /** Encodes the body of a sample request. The default is the payload as JSON. */
  encode?(payload: JsonObject, type: string): { contentType?: string; body: string };
}

export function preset(definition: Preset): Provider {
  const {
    scheme,
    typePaths,
    idPaths,
    samples,
    steps,
    color,
    look,
    incident,
    liveLook,
    refine,
    encode,
    acceptsInvalidJson,
    ...rest
  } = definition;
  const [readType, readId] = [firstTextReader(typePaths), firstTextReader(idPaths)];
  return {
    successStatus: 200,
    subjectFields: [],
    needsPublicUrl: true,
    ...rest,
    scheme: scheme.description,
    hasUndocumentedTypes: true,
    eventTypes: eventTypesOf(definition),
    sampleType: Object.keys(samples)[0] ?? FALLBACK_TYPE,
    verify: scheme.verify,
    renewSignature: scheme.renew,

    setupSteps: (context) => steps({ enterSecret: secretPlaceIn(context) }),

    parse(request) {
      const { headers } = request;
      const idFromHeader = readId({ payload: null, headers });
      const { payloads, remark } = readContent(request, { acceptsInvalidJson });
      return payloads.map((payload, index) => {
        const type = readType({ payload, headers }) ?? FALLBACK_TYPE;
        const deliveryId = indexedDeliveryId(idFromHeader, index) ?? readId({ payload, headers });
        const event = { type, payload, deliveryId, remark };
        return refine?.(event, request) ?? event;
      });
    },

    sign({ type, payload, deliveryId = randomUUID() }, secret, { url }) {
      const filled = setAtFirstPath(
        setAtFirstPath({ payload, headers: {} }, typePaths, type),
        idPaths,
        deliveryId,
      );
      const object = isJsonObject(filled.payload) ? filled.payload : {};
      const { contentType, body } = encode?.(object, type) ?? { body: stringifyJson(object) };
      const headers = { "content-type": contentType ?? "application/json", ...filled.headers };
      return signWith(scheme, { headers, body }, secret, url);
    },

    look: ({ type, payload, headers }) =>
      completeLook(look(new PayloadReader(type, payload, headers)), type, color),

    liveLook({ type, payload, headers }) {
      const partial = liveLook?.(new PayloadReader(type, payload, headers), look);
      return partial && completeLook(partial, type, color);
    },

    incidentOf:
      incident &&
      (({ type, payload, headers }) => incident(new PayloadReader(type, payload, headers))),
  };
}

/** An `encode` function for senders that post their events in arrays. */
export function asBatch(payload: JsonObject): { body: string } {
  return { body: stringifyJson([payload]) };
}

function eventTypesOf({ samples, typePaths }: Preset): Record<string, EventType> {
  return Object.fromEntries(
    Object.entries(samples).map(([type, [description, payload]]) => {
      const sample = setAtFirstPath({ payload, headers: {} }, typePaths, type)
        .payload as JsonObject;
      return [type, { description, sample }];
    }),
  );
}

interface RequestParts {
  payload: Json;
  headers: Readonly<Record<string, string>>;
}

function setAtFirstPath(
  parts: RequestParts,
  [path]: readonly string[],
  value: string,
): RequestParts {
  return path ? withValueAt(parts, path, value) : parts;
}
