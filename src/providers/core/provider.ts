import type { z } from "zod";
import type { UserError } from "../../lib/errors.js";
import type { Json, JsonObject } from "../../lib/json.js";
import type { ContestWords } from "../../model/config/board.js";
import type { filterSchema } from "../../model/config/filter.js";
import type { Origin, Source } from "../../model/config/source.js";
import type { DuplicateReport, EventView, Serialized } from "../../model/events/event.js";
import type { FieldReader, Look } from "../../model/events/look.js";
import type { StateDefinition } from "./state.js";

/** A request as it arrived. Its body is the raw bytes, because those are what is signed. */
export interface InboundRequest {
  method: string;
  /** The address the sender called, by `PUBLIC_URL`. */
  url: string;
  /** What follows the source's slug in it. */
  pathToken?: string | undefined;
  /** Lower-case names. */
  headers: Readonly<Record<string, string | undefined>>;
  body: Buffer;
  receivedAt: number;
}

export interface ParsedEvent {
  type: string;
  payload: Json;
  /** The sender's id for this event; one that was seen before is not posted again. */
  deliveryId?: string | undefined;
  /** Another id that counts as seen from now on, because it would only tell this event again. */
  covers?: string | undefined;
  /** A second id. It is a repeat if either was seen before. */
  alias?: string | undefined;
  account?: DuplicateReport | undefined;
  /** By its own clock, where a sender may hold events back. Counts go by this. */
  occurredAt?: number | undefined;
  /** How it was read, where that may surprise. `why` shows it. */
  remark?: string | undefined;
  /** The sender says that it is a test. */
  test?: boolean | undefined;
}

/** Marks the events of a verified request as tests: labelled as such, and never counted. */
export const TEST_HEADER = "x-relay-test";

/** The type of an event that names none. */
export const FALLBACK_TYPE = "webhook";

export const MAX_EVENTS_PER_REQUEST = 5000;

export interface ProviderResponse {
  status: number;
  body?: Json;
  /** In place of JSON. */
  text?: string;
  /** For `why`: the request was taken, and came to nothing. */
  remark?: string | undefined;
}

export interface EventType {
  description: string;
  sample: JsonObject;
  /** The sample has every field there is, so a rule on another one is a typing error. */
  fieldsKnown?: boolean;
}

export interface SignedRequest {
  headers: Record<string, string>;
  body: string;
}

/** Where an event keeps one person's name, and the ids that go with it, the best one first. */
export interface Participant {
  name: string;
  ids: readonly string[];
}

export interface Contest {
  type: string;
  winner: Participant;
  loser: Participant;
  /** In the singular, and what their ratio is called. */
  words: ContestWords;
}

/** A ready-made filter. */
export interface Feed {
  name: string;
  description: string;
  filter: Omit<z.input<typeof filterSchema>, "name" | "event"> & { event: string };
  /** Markdown that the reply adds: what to do next, or what to beware of. */
  remark?: string;
}

/** Everything Relay knows about one kind of sender. */
export interface Provider {
  /** Lower case, as users type it. */
  name: string;
  title: string;
  /** How a request proves where it is from, in one line of plain text. */
  scheme: string;
  successStatus: number;
  /** The sender would show the body of an answer to its own users, or complain of it. */
  wantsEmptyAnswer?: boolean;
  /** Who makes up the secret. A source waits without one until the sender's is entered. */
  secretFrom: "sender" | "relay";
  /** The source holds a public key, so Relay can check a request but cannot sign one. */
  secretIsPublicKey?: boolean;
  eventTypes: Readonly<Record<string, EventType>>;
  /** It sends many more types and fields than `eventTypes` describes. */
  openEnded?: boolean;
  /** The type that a test uses when none is named. */
  sampleType: string;
  /** The filter that `/relay setup` binds, where posting everything would flood the channel. */
  starterFilter?: { name: string; event: string };
  feeds?: readonly Feed[];
  /** What a channel that gets everything would show, and perhaps should not. */
  everythingIncludes?: string;
  /** Its requests come from the internet, and never from the operator's own network. */
  isHosted?: boolean;
  participants?: readonly Participant[];
  stateDefinitions?: readonly StateDefinition[];
  /** Events in which one participant beats another. A board of them also shows defeats. */
  contest?: Contest;
  /** The id in a link to somebody's profile. Undefined for any other text. */
  idInLink?(text: string): string | undefined;
  /** For a source's `map`: those to suggest, and the slug in what was typed, if it can be one. */
  maps?: { known: readonly string[]; read(typed: string): string | undefined };
  /** Markdown, one step each. `secret` is given only where the reply may show it. */
  setupSteps(context: { url: string; source: Source; secret?: string | undefined }): string[];
  /** Answers a greeting, which may come before there is a secret to check it with. */
  handshake?(request: InboundRequest, check?: { failed: boolean }): ProviderResponse | undefined;
  /** The answer to a request that was taken, where its sender expects a certain one. */
  answer?(request: InboundRequest, events: readonly Serialized<ParsedEvent>[]): ProviderResponse;
  /** The same for one that was refused. */
  refusal?(status: number, error: UserError): Json;
  /** The answer to a verified GET of the source's URL. */
  describe?(source: Source): Json;
  /** Why a body may have held no event. */
  whyEmpty?: string;
  /** Says why the request does not fit `secret`; undefined when it does. */
  verify(request: InboundRequest, secret: string, source: Source): string | undefined;
  /** Throws a `UserError` for a body it cannot read. */
  parse(request: InboundRequest, source: Source): ParsedEvent[];
  /** The request that the real sender would make for this event. */
  sign(event: ParsedEvent, secret: string, context: { url: string; source: Source }): SignedRequest;
  /** The fields that may name whom an event is about; the first one present does. */
  subjectFields: readonly string[];
  /** Undefined for a type without a designed look, which then lists its fields. */
  look(event: EventView, read: FieldReader, origin?: Origin): Look | undefined;
  /** Whether a field stays out of such a list until a style names it. */
  isPrivateField?(path: string): boolean;
}

/** By event type. The first is the one that tests use. */
export type Samples = Record<string, [description: string, sample: JsonObject]>;
