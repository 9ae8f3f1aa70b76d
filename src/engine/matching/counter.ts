import { durationMs } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import { textOf } from "../../lib/json.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import { COUNT_FIELD, type Condition } from "../../model/config/condition.js";
import type { EventView } from "../../model/events/event.js";
import { barePath, compilePath, type PathReader } from "./paths.js";
import { toList } from "./values.js";

export const DEFAULT_SINCE = "1h";

/**
 * Counter keys are stored with every event and groups go into commits, so longer ones are hashed.
 */
const MAX_KEY_LENGTH = 200;

export type WithCounts = Pick<EventView, "counts">;
/** What to count: the window (`since`), the fields to group by (`per`), and the event types. */
export type CounterSpec = Pick<Condition, "since" | "per"> & {
  /**
   * Comma-separated event types that are counted together. When absent, each is counted separately.
   */
  span?: string | undefined;
};

/** Defines a count of events: its time window, and the fields that it is grouped by. */
export class Counter {
  /** The key in an event's `counts`. Rules with the same window, grouping and types share it. */
  readonly key: string;
  readonly windowMs: number;
  readonly counting: CounterSpec;
  readonly #unhashedKey: string;
  readonly #per: PathReader[];

  constructor({ since = DEFAULT_SINCE, per, span }: CounterSpec) {
    const paths = toList(per).map(String).sort();
    this.counting = { since, per, span };
    this.windowMs = durationMs(since);
    this.#unhashedKey = [this.windowMs, ...paths].join() + (span ? ` of ${span}` : "");
    this.key = hashIfLong(this.#unhashedKey);
    this.#per = paths.map(compilePath);
  }

  /** The event's count. An event that was never counted, such as a sample, has the count 1. */
  read({ counts }: WithCounts): number {
    return counts?.[this.key] ?? counts?.[this.#unhashedKey] ?? 1;
  }

  /** The key of the group that an event is counted in: its `per` fields, or else its subject. */
  groupOf(event: EventView, subjectFields: readonly string[]): string {
    if (this.#per.length === 0) return subjectOf(event, subjectFields);
    return hashIfLong(JSON.stringify(this.#per.map((read) => textAt(read, event))));
  }
}

export function isCountField(field: string): boolean {
  return field.endsWith(COUNT_FIELD) && barePath(field) === COUNT_FIELD;
}

/**
 * Who an event is about: its first non-empty subject field. Events with none share the subject "".
 */
export function subjectOf(event: EventView, subjectFields: readonly string[]): string {
  for (const field of subjectFields) {
    const subject = textAt(compilePath(field), event);
    if (subject !== "") return hashIfLong(subject);
  }
  return "";
}

function textAt(read: PathReader, event: EventView): string {
  const text = textOf(read(event) ?? "");
  chargeCpu(10 + 2 * text.length);
  return text;
}

function hashIfLong(name: string): string {
  return name.length > MAX_KEY_LENGTH ? hashKey(name) : name;
}
