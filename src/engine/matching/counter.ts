import { durationMs } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import { textOf } from "../../lib/json.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import { COUNT_FIELD, type Condition } from "../../model/config/condition.js";
import type { EventView } from "../../model/events/event.js";
import { barePath, compilePath, type PathReader } from "./paths.js";
import { toList } from "./values.js";

export const DEFAULT_SINCE = "1h";

/** Names that are stored with every event, or go into a commit, are hashed beyond this length. */
const LONGEST_NAME = 200;

export type Counted = Pick<EventView, "counts">;
export type Counting = Pick<Condition, "since" | "per"> & {
  /** A list of types that are counted together. Without one, each type is counted by itself. */
  span?: string | undefined;
};

/** One way of counting events of a type: over which window, and grouped by what. */
export class Counter {
  /** Equal for rules that count alike. An event's `counts` are stored under it. */
  readonly key: string;
  readonly windowMs: number;
  readonly counting: Counting;
  readonly #wholeKey: string;
  readonly #per: PathReader[];

  constructor({ since = DEFAULT_SINCE, per, span }: Counting) {
    const paths = toList(per).map(String).sort();
    this.counting = { since, per, span };
    this.windowMs = durationMs(since);
    this.#wholeKey = [this.windowMs, ...paths].join() + (span ? ` of ${span}` : "");
    this.key = bounded(this.#wholeKey);
    this.#per = paths.map(compilePath);
  }

  /** An event that was not counted, such as a sample, is the first of its kind. */
  read({ counts }: Counted): number {
    return counts?.[this.key] ?? counts?.[this.#wholeKey] ?? 1;
  }

  /** Events with the same group are counted together. */
  groupOf(event: EventView, subjectFields: readonly string[]): string {
    if (this.#per.length === 0) return subjectOf(event, subjectFields);
    return bounded(JSON.stringify(this.#per.map((read) => textAt(read, event))));
  }
}

export function isCountField(field: string): boolean {
  return field.endsWith(COUNT_FIELD) && barePath(field) === COUNT_FIELD;
}

/** Whom an event is about. Events that name nobody share the empty subject. */
export function subjectOf(event: EventView, subjectFields: readonly string[]): string {
  for (const field of subjectFields) {
    const subject = textAt(compilePath(field), event);
    if (subject !== "") return bounded(subject);
  }
  return "";
}

function textAt(read: PathReader, event: EventView): string {
  const text = textOf(read(event) ?? "");
  chargeCpu(10 + 2 * text.length);
  return text;
}

function bounded(name: string): string {
  return name.length > LONGEST_NAME ? hashKey(name) : name;
}
