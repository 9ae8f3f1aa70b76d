import type { z } from "zod";
import type { Phrase } from "../../languages/phrase.js";
import type { Translator } from "../../languages/translator.js";
import type { UserError } from "../../lib/errors.js";
import type { Json, JsonObject } from "../../lib/json.js";
import type { ContestWords } from "../../model/config/board.js";
import type { filterSchema } from "../../model/config/filter.js";
import type { Origin, Source } from "../../model/config/source.js";
import type { DuplicateReport, EventView, Serialized } from "../../model/events/event.js";
import type { ReceivedFile } from "../../model/events/file.js";
import type { IncidentReport } from "../../model/events/incident.js";
import type { FieldReader, Look } from "../../model/events/look.js";
import type { PlayerActivity } from "../../model/events/player.js";
import type { StateDefinition } from "./state.js";

/** An incoming request. The body is kept as raw bytes, because signatures cover those bytes. */
export interface InboundRequest {
  method: string;
  /** The URL that the sender called, reconstructed from `PUBLIC_URL`. */
  url: string;
  /** The part of the URL's path after the source's slug, where a sender may put the secret. */
  pathToken?: string | undefined;
  /** Header names are in lower case. */
  headers: Readonly<Record<string, string | undefined>>;
  body: Buffer;
  receivedAt: number;
  /** For a request that edits or deletes a message: the payload of that message's latest event. */
  storedMessage?: string | undefined;
  /** For a provider with `keepsFiles`: the files that were taken out of the body. */
  files?: readonly ReceivedFile[] | undefined;
}

export interface ParsedEvent {
  type: string;
  payload: Json;
  /**
   * The sender's id for this event. An event whose id was already seen is dropped as a duplicate.
   */
  deliveryId?: string | undefined;
  /**
   * An id to mark as seen, so that a later event with that delivery id is dropped as a duplicate of
   * this event. This event is kept even if the id was already seen.
   */
  covers?: string | undefined;
  /** A second delivery id. The event is a duplicate if either id was already seen. */
  alias?: string | undefined;
  /** Set if another reporter, such as a PAM hook, may report the same occurrence. */
  duplicateReport?: DuplicateReport | undefined;
  /**
   * When the event happened by the sender's clock, for senders that may deliver late. Counters use
   * this time.
   */
  occurredAt?: number | undefined;
  /** A note for `/relay why` on how the body was parsed, where that may surprise the user. */
  remark?: string | undefined;
  /** Whether the sender marked the event as a test. */
  test?: boolean | undefined;
}

/** This header marks a verified request's events as tests, which are labelled and never counted. */
export const TEST_HEADER = "x-relay-test";

/** The type given to an event that does not specify a type. */
export const FALLBACK_TYPE = "webhook";

export const MAX_EVENTS_PER_REQUEST = 5000;

export interface ProviderResponse {
  status: number;
  body?: Json;
  /** A plain-text body, sent instead of `body`. */
  text?: string;
  /** A note for `/relay why`, set when the request was accepted but produced no event. */
  remark?: string | undefined;
}

export interface EventType {
  description: string;
  sample: JsonObject;
  /** Whether the sample lists every field, so that a rule on any other field must be a typo. */
  fieldsKnown?: boolean;
}

export interface SignedRequest {
  headers: Record<string, string>;
  body: string;
}

/** The payload paths of one person's name and ids. The preferred id comes first. */
export interface Participant {
  name: string;
  ids: readonly string[];
}

/** An event type in which one participant defeats another, such as a kill. */
export interface Contest {
  type: string;
  winner: Participant;
  loser: Participant;
  /** The singular nouns for a win and a loss, and the name of their ratio. */
  words: ContestWords;
}

export interface SensitiveContent {
  /** How a reply names it, such as "Steam ids". */
  name: string;
  paths: readonly string[];
  /** Set if a look's headline shows it, whichever fields a style chooses. */
  isInHeadline?: boolean;
}

/** Lets Relay keep a directory of a game's players. */
export interface PlayerSupport {
  activityOf(event: EventView): PlayerActivity | undefined;
  /** The event type that says how long a player has played. */
  leaveType: string;
  /** The event types that carry a player's alias. */
  aliasTypes: readonly string[];
  /** What the alias is called, such as "Steam id". */
  aliasName: string;
  isAlias(text: string): boolean;
  isId(text: string): boolean;
}

/** How a board words a numeric field: its heading for each measure, and an amount with its unit. */
export interface FieldWords {
  max: Phrase;
  sum: Phrase;
  format(amount: number, t: Translator): string;
}

/** A ready-made filter. */
export interface Feed {
  name: string;
  description: string;
  filter: Omit<z.input<typeof filterSchema>, "name" | "event"> & { event: string };
  /** Markdown added to the command's reply: a next step or a warning. */
  remark?: string;
  /** Set if the feed watches a circle that the user must give. A channel can have several. */
  needsCircle?: boolean;
}

export const UNKNOWN_MESSAGE = "Unknown Message.";

export interface EditableMessages {
  /** The id of the message that the event posts, edits or deletes, as the report's key. */
  reportOf(event: EventView): IncidentReport | undefined;
  /** Builds the response body that describes a stored message. */
  describe(json: string, request: InboundRequest): Json;
}

export interface SetupContext {
  url: string;
  source: Source;
  /** Passed only if the reply may show it. */
  secret?: string | undefined;
  /** Where the reader enters a secret, as Markdown. The default is the slash command. */
  secretPlace?: string;
}

export function secretPlaceIn({ source: { name, slug }, secretPlace }: SetupContext): string {
  // A backtick in the name would end the code span.
  return secretPlace ?? `\`/relay source secret source:${name.includes("`") ? slug : name}\``;
}

/** Everything Relay knows about one kind of sender. */
export interface Provider {
  /** The lower-case identifier that users type. */
  name: string;
  title: string;
  /** Describes how requests are authenticated, in one line of plain text. */
  scheme: string;
  successStatus: number;
  /** Set if the sender would show a response body to its users, or would complain about it. */
  requiresEmptyResponse?: boolean;
  /** Who generates the secret. With "sender", a source has no secret until the user enters it. */
  secretFrom: "sender" | "relay";
  /** Set if the secret is a public key, so that Relay can verify requests but cannot sign them. */
  secretIsPublicKey?: boolean;
  /** Set if every request has the secret itself in its body. */
  secretIsInBody?: boolean;
  eventTypes: Readonly<Record<string, EventType>>;
  /** Set if the sender has many more event types and fields than `eventTypes` describes. */
  hasUndocumentedTypes?: boolean;
  /** The default event type of a test event. */
  sampleType: string;
  /** The filter that `/relay setup` binds, for senders whose full stream would flood a channel. */
  starterFilter?: { name: string; event: string };
  feeds?: readonly Feed[];
  /** The titles and texts of its feeds' styles, if they are translated. */
  feedTexts?: readonly Phrase[];
  /** What a public channel should not show. Commands that bind a channel name what it will show. */
  sensitiveContent?: readonly SensitiveContent[];
  /** Set if the sender is a hosted service, which can only reach a relay with a public address. */
  needsPublicUrl?: boolean;
  /** The people that events can name. The `any_player` field reads their names and ids. */
  participants?: readonly Participant[];
  /** Returns who acted in the event, if anybody did. The `actor` field reads their name and ids. */
  actorOf?(event: EventView): Participant | undefined;
  /** Whether a top-level field holds a position. The `any_position` field reads all of those. */
  isPositionField?(key: string): boolean;
  stateDefinitions?: readonly StateDefinition[];
  /** The event type that has a winner and a loser. A board of such events also shows losses. */
  contest?: Contest;
  players?: PlayerSupport;
  /** By field path. */
  fieldWords?: ReadonlyMap<string, FieldWords>;
  /** Extracts the id from a link to a person's profile. Returns undefined for any other text. */
  idInLink?(text: string): string | undefined;
  /**
   * Supports a source's `map` setting. `known` lists the maps to suggest. `read` extracts a map's
   * slug from user input, and returns undefined if the input cannot be a slug.
   */
  maps?: { known: readonly string[]; read(typed: string): string | undefined };
  /** Returns the setup steps as Markdown. */
  setupSteps(context: SetupContext): string[];
  /**
   * Returns the response to a handshake, or undefined if the request is not a handshake. A
   * handshake may arrive before the source has a secret, so `check.failed` is true only if there is
   * a secret and verification failed.
   */
  handshake?(request: InboundRequest, check?: { failed: boolean }): ProviderResponse | undefined;
  /** Builds the response to an accepted request, for senders that expect a specific response. */
  successResponse?(
    request: InboundRequest,
    events: readonly Serialized<ParsedEvent>[],
  ): ProviderResponse;
  /** Builds the response body for a rejected request, for senders that expect a specific format. */
  errorBody?(status: number, error: UserError): Json;
  /** Builds the response body for a verified GET of the source's URL. */
  describe?(source: Source, request: InboundRequest): Json;
  /** The explanation that `/relay why` shows when a non-empty body produced no events. */
  noEventsRemark?: string;
  /** Returns the reason why the request fails verification, or undefined if it passes. */
  verify(request: InboundRequest, secret: string, source: Source): string | undefined;
  /**
   * Returns the headers that replace a verified request's signature with one made at `receivedAt`.
   * Undefined if its signature has no timestamp. The last of `secrets` is the current one; a header
   * that can list several signatures gets one for each.
   */
  renewSignature?(
    request: InboundRequest,
    secrets: readonly string[],
  ): Record<string, string> | undefined;
  /** Extracts the request's events. Throws a `UserError` if the body cannot be parsed. */
  parse(request: InboundRequest, source: Source): ParsedEvent[];
  /** Builds the signed request that the real sender would make for this event. */
  sign(event: ParsedEvent, secret: string, context: { url: string; source: Source }): SignedRequest;
  /** The fields that can identify an event's subject. The first field that is present is used. */
  subjectFields: readonly string[];
  /**
   * Returns the event's default presentation, or undefined if its type has none. The message then
   * lists the payload's fields. A provider whose cards are translated writes them with `t`.
   */
  look(event: EventView, read: FieldReader, origin?: Origin, t?: Translator): Look | undefined;
  /** Set if `look` expects no particular fields, and so also fits what a transform returns. */
  lookFitsAnyPayload?: boolean;
  /**
   * Returns what the event says about an incident, or undefined if it is about none. A filter with
   * `updateBy: auto` keeps one message per incident.
   */
  incidentOf?(event: EventView): IncidentReport | undefined;
  /** The look in a filter with `updateBy`, where `look` would only show the latest action. */
  liveLook?(event: EventView): Look | undefined;
  /** Set if the sender can get, edit and delete its messages at `<its URL>/messages/:id`. */
  editableMessages?: EditableMessages;
  /** Set if the files of a multipart request are stored, to be posted with its message. */
  keepsFiles?: boolean;
  /** Set if a source is also served at `/api/webhooks/:id/:token`. */
  hasDiscordUrl?: boolean;
  /** Whether a field is left out of the list of payload fields unless a style names it. */
  isPrivateField?(path: string): boolean;
}

/** Sample payloads by event type. The first type is the default for test events. */
export type Samples = Record<string, [description: string, sample: JsonObject]>;
