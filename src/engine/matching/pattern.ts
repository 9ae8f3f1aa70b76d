import { LRUCache } from "lru-cache";
import { RE2JS } from "re2js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";

/**
 * From this much work (steps times characters) on, it pays to let RE2 build a DFA. A DFA can grow
 * to megabytes, so it is built on a fresh copy of the pattern that is not cached.
 */
const MIN_WORK_FOR_DFA = 1_000_000;

/** A pattern that starts with a quantifier is invalid, but `compile`'s `()` would make it valid. */
const STARTS_WITH_REPEAT = /^(\(\?[a-zA-Z-]*\))*([*+?]|\{\d+(,\d*)?\})/;

/**
 * One cache for all workspaces, bounded by program size, so that patterns cannot fill the memory.
 */
const compiled = new LRUCache<string, RE2JS>({
  maxSize: 100_000,
  sizeCalculation: (pattern, source) => pattern.programSize() + source.length + 20,
});

/** A regular expression that runs in linear time. */
export class Pattern {
  /**
   * The size of the compiled program, with each repeat such as `{100}` expanded. Matching takes up
   * to this many steps per character.
   */
  readonly steps: number;
  readonly #source: string;
  readonly #flags: number;

  /** Throws RE2's own error for an invalid pattern. */
  constructor(source: string, ignoreCase = false) {
    this.#source = source;
    this.#flags = ignoreCase ? RE2JS.CASE_INSENSITIVE : 0;
    this.steps = this.#compiled(0).programSize();
  }

  test(text: string): boolean {
    const work = this.steps * (text.length + 1);
    chargeCpu(2 * work);
    return work < MIN_WORK_FOR_DFA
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
 * For a pattern that starts with an anchor, RE2 tries to build a one-pass matcher, which can take
 * seconds and many megabytes. An empty group in front prevents that.
 */
function compile(source: string, flags: number): RE2JS {
  const mayBeAnchored = /\^|\\A/.test(source) && !STARTS_WITH_REPEAT.test(source);
  try {
    return RE2JS.compile(mayBeAnchored ? `()${source}` : source, flags);
  } catch {
    // RE2's error quotes the pattern, so compile again without the `()` that the user did not type.
    return RE2JS.compile(source, flags);
  }
}
