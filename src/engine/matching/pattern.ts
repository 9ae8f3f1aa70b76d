import { LRUCache } from "lru-cache";
import { RE2JS } from "re2js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";

/** From this much work on, it pays to build a state machine, which can grow to megabytes. */
const WORTH_A_MACHINE = 1_000_000;

/** Such a pattern is broken, and a group in front would mend it. */
const STARTS_WITH_REPEAT = /^(\(\?[a-zA-Z-]*\))*([*+?]|\{\d+(,\d*)?\})/;

/** By steps, and shared by all workspaces, so that their patterns cannot fill the memory. */
const compiled = new LRUCache<string, RE2JS>({
  maxSize: 100_000,
  sizeCalculation: (pattern, source) => pattern.programSize() + source.length + 20,
});

/** A regular expression that runs in linear time. */
export class Pattern {
  /** Its size with every count such as `{100}` written out. A character costs up to this much. */
  readonly steps: number;
  readonly #source: string;
  readonly #flags: number;

  /** Throws the engine's own error for a broken one. */
  constructor(source: string, ignoreCase = false) {
    this.#source = source;
    this.#flags = ignoreCase ? RE2JS.CASE_INSENSITIVE : 0;
    this.steps = this.#compiled(0).programSize();
  }

  test(text: string): boolean {
    const work = this.steps * (text.length + 1);
    chargeCpu(2 * work);
    return work < WORTH_A_MACHINE
      ? this.#compiled(this.steps).matcher(text).find()
      : compile(this.#source, this.#flags).test(text);
  }

  #compiled(steps: number): RE2JS {
    const key = `${this.#flags} ${this.#source}`;
    let pattern = compiled.get(key);
    if (!pattern) {
      if (steps > 0) chargeCpu(5000 + 200 * steps);
      pattern = compile(this.#source, this.#flags);
      compiled.set(key, pattern);
    }
    return pattern;
  }
}

/**
 * For a pattern that starts with an anchor, the engine looks for a one-pass form, which can take
 * seconds and many megabytes. An empty group in front keeps it from trying.
 */
function compile(source: string, flags: number): RE2JS {
  const mayBeAnchored = /\^|\\A/.test(source) && !STARTS_WITH_REPEAT.test(source);
  try {
    return RE2JS.compile(mayBeAnchored ? `()${source}` : source, flags);
  } catch {
    // The engine's error quotes the pattern, which should be as it was typed.
    return RE2JS.compile(source, flags);
  }
}
