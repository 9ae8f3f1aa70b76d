import { isCountField } from "../../engine/matching/counter.js";
import { matchesEventPattern } from "../../engine/matching/event-pattern.js";
import { anyItemPath, compilePath, listPaths } from "../../engine/matching/paths.js";
import { isScalar } from "../../engine/matching/values.js";
import { jobs } from "../../jobs/jobs.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { type Json, parseStoredJson } from "../../lib/json.js";
import { KB, MB } from "../../lib/size.js";
import { COUNT_FIELD, SOURCE_FIELD } from "../../model/config/condition.js";
import type { Filter } from "../../model/config/filter.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import { AnyOf, type EventView, type RelayEvent } from "../../model/events/event.js";
import {
  contextFieldsOf,
  sampleViewOf,
  withContextFields,
} from "../../providers/context-fields.js";
import type { EventType, Provider } from "../../providers/core/provider.js";
import { knownFieldsOf } from "../../providers/labels.js";
import { PROVIDERS, providerNamed } from "../../providers/registry.js";
import type { EventTable, Stream } from "../../storage/tables/events.js";
import { type EventReader, takeWithinBytes } from "./event-reader.js";

const MAX_LOADED_BYTES = MB;
const MAX_UNABRIDGED_LENGTH = 40 * KB;
/** A limit is needed because senders can invent any number of event types. */
const MAX_STREAMS = 1000;

/** Which events a filter can see. */
export type EventScope = Pick<Filter, "event" | "sourceId">;

export interface DocumentedType extends EventType {
  type: string;
  provider: Provider;
}

/** The event types, fields and values in one scope, from providers' samples and received events. */
export class Vocabulary {
  readonly sources: readonly Source[];
  /** The event types in scope that providers document. */
  readonly documentedTypes: readonly DocumentedType[];

  /** Builds a vocabulary from the latest `depth` events in scope. */
  static async of(
    reader: EventReader,
    workspace: Workspace,
    scope: EventScope,
    depth = 200,
  ): Promise<Vocabulary> {
    const streams = await streamsIn(reader.log, workspace, scope);
    const heads = depth > 0 ? await reader.log.recent(workspace.id, streams, depth) : [];
    const recent = await reader.map(
      takeWithinBytes(MAX_LOADED_BYTES, heads),
      async ({ json, ...event }) => {
        const short =
          json.length > MAX_UNABRIDGED_LENGTH
            ? await jobs.abridge(workspace.id, { ...event, json })
            : json;
        return { ...event, payload: await runStep(workspace.id, () => parseStoredJson(short)) };
      },
    );
    return new Vocabulary(workspace, scope, streams, recent);
  }

  constructor(
    workspace: Workspace,
    readonly scope: EventScope,
    readonly streams: readonly Stream[] = [],
    /** Received events, newest first. Large payloads are abridged. */
    readonly recent: readonly RelayEvent[] = [],
  ) {
    this.sources = sourcesIn(workspace, scope);
    const providers = new Set(this.sources.map((source) => providerNamed(source.provider)));
    // Without a source in scope, the user may have any provider in mind.
    this.documentedTypes = [...(providers.size > 0 ? providers : PROVIDERS)].flatMap((provider) =>
      Object.entries(provider.eventTypes)
        .filter(([type]) => matchesEventPattern(scope.event, type))
        .map(([type, known]) => ({ ...known, type, provider })),
    );
  }

  get types(): string[] {
    return [...new Set([...this.streams, ...this.documentedTypes].map(({ type }) => type))];
  }

  get fields(): string[] {
    const paths = this.#examples
      .flatMap(({ payload }) => listPaths(payload))
      .flatMap((path) => [anyItemPath(path), path]);
    const remembered = this.#examples.flatMap((event) => Object.keys(event.remembered ?? {}));
    return [
      ...new Set([
        ...paths,
        COUNT_FIELD,
        ...remembered,
        ...this.#providers.flatMap(contextFieldsOf),
      ]),
    ];
  }

  /** The fields that a style can show: `fields`, plus those that the providers' looks define. */
  get shownFields(): string[] {
    return [
      ...new Set([...this.fields, ...knownFieldsOf(this.#providers, this.scope.event).paths]),
    ];
  }

  /** Whether a sender in scope may use types and fields that nobody has described. */
  get isOpenEnded(): boolean {
    const isDescribed = this.scope.event !== undefined && this.documentedTypes.length > 0;
    if (isDescribed)
      return this.documentedTypes.some(({ provider }) => provider.hasUndocumentedTypes);
    return (
      this.sources.length === 0 ||
      this.sources.some((source) => providerNamed(source.provider).hasUndocumentedTypes)
    );
  }

  /**
   * Whether there is no source yet, so that the types and fields are only a guess at a future
   * source.
   */
  get isSpeculative(): boolean {
    return this.sources.length === 0 && this.isOpenEnded;
  }

  /** Whether `fields` lists every field that these events can have. */
  get isComplete(): boolean {
    if (this.isOpenEnded) return false;
    const complete = this.documentedTypes
      .filter((known) => known.fieldsKnown)
      .map(({ type }) => type);
    return this.types.length > 0 && this.types.every((type) => complete.includes(type));
  }

  /** Every value a field had, in real events and in samples. */
  valuesOf(field: string): Json[] {
    if (isCountField(field)) return [1];
    if (field === SOURCE_FIELD)
      return this.sources.flatMap(({ name, label }) => [label ?? name, name]);
    const read = compilePath(field);
    return this.#examples.flatMap((event) => valuesIn(read(event)));
  }

  /** Returns a field's values in real events, most common first, or else its values in samples. */
  commonValues(field: string): string[] {
    const real = this.#realEvents
      .flatMap((event) => valuesIn(compilePath(field)(event)))
      .filter(isScalar);
    const counts = new Map<string, number>();
    for (const value of real.length > 0 ? real : this.valuesOf(field).filter(isScalar)) {
      counts.set(String(value), (counts.get(String(value)) ?? 0) + 1);
    }
    return [...counts].sort(([, a], [, b]) => b - a).map(([value]) => value);
  }

  get #providers(): Provider[] {
    const ofSources = this.sources.map((source) => providerNamed(source.provider));
    return [...new Set([...this.documentedTypes.map(({ provider }) => provider), ...ofSources])];
  }

  get #realEvents(): EventView[] {
    return this.recent.map((event) =>
      withContextFields(
        event,
        event.payload,
        this.sources.find(({ id }) => id === event.sourceId),
      ),
    );
  }

  get #examples(): EventView[] {
    const samples = this.documentedTypes.map(({ type, provider }) =>
      sampleViewOf(
        provider,
        type,
        this.sources.find((source) => source.provider === provider.name),
      ),
    );
    return [...this.#realEvents, ...samples];
  }
}

function valuesIn(value: Json | undefined): Json[] {
  return value instanceof AnyOf ? Array.from(value) : value === undefined ? [] : [value];
}

function sourcesIn(workspace: Workspace, { sourceId }: EventScope): Source[] {
  return workspace.sources.filter((source) => (sourceId ?? source.id) === source.id);
}

/** Returns the pairs of source and event type in scope for which events have been received. */
export async function streamsIn(
  events: EventTable,
  workspace: Workspace,
  scope: EventScope,
): Promise<Stream[]> {
  const streams: Stream[] = [];
  for (const { id: sourceId } of sourcesIn(workspace, scope)) {
    for (const type of await events.types(workspace.id, sourceId)) {
      if (matchesEventPattern(scope.event, type)) streams.push({ sourceId, type });
    }
    if (streams.length >= MAX_STREAMS) break;
  }
  return streams;
}
