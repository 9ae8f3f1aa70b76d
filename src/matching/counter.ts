import { COUNT_FIELD, type Condition } from "../model/condition.js";
import { durationMs } from "../model/duration.js";
import type { EventView } from "../model/event.js";
import { textOf } from "../model/json.js";
import { barePath, compilePath, type PathReader } from "./paths.js";
import { toList } from "./values.js";

export const DEFAULT_SINCE = "1h";

/** One way of counting events of a type: over which window, and grouped by what. */
export class Counter {
  /** Equal for rules that count alike. An event's `counts` are stored under it. */
  readonly key: string;
  readonly windowMs: number;
  readonly #per: PathReader[];

  constructor({ since = DEFAULT_SINCE, per }: Pick<Condition, "since" | "per">) {
    const paths = toList(per).map(String).sort();
    this.windowMs = durationMs(since);
    this.key = [this.windowMs, ...paths].join();
    this.#per = paths.map(compilePath);
  }

  /** An event that was not counted, such as a sample, is the first of its kind. */
  read(event: EventView): number {
    return event.counts?.[this.key] ?? 1;
  }

  /** Events with the same group are counted together. */
  groupOf(event: EventView, subjectFields: readonly string[]): string {
    if (this.#per.length === 0) return subjectOf(event, subjectFields);
    return JSON.stringify(this.#per.map((read) => textOf(read(event) ?? "")));
  }
}

export function isCountField(field: string): boolean {
  return barePath(field) === COUNT_FIELD;
}

/** Whom an event is about. Events that name nobody share the empty subject. */
export function subjectOf(event: EventView, subjectFields: readonly string[]): string {
  for (const field of subjectFields) {
    const subject = textOf(compilePath(field)(event) ?? "");
    if (subject !== "") return subject;
  }
  return "";
}
