import { GREEN, GREY, RED } from "../looks/partial-look.js";
import { AMBER, BLUE } from "../looks/severity.js";
import { wordsOf } from "./values.js";

const WORDS_BY_COLOR = {
  [RED]: `down fail fails failed failing failure failures error errors errored exception problem critical
    fatal firing triggered alarm alerting unreachable unresponsive unavailable offline outage unhealthy broken
    crash crashed timeout timedout unsuccessful denied declined refused rejected bounced breached
    disconnected regression regressed`,
  [AMBER]: `warn warning warnings degraded unstable partial partially acknowledged investigating
    identified expiring overdue`,
  [GREEN]: `up ok okay success successful successfully succeeded pass passed passing resolved resolve
    recovered recovery restored cleared fixed healthy operational responding reachable online available ready complete
    completed done deployed paid delivered approved merged fulfilled`,
  [GREY]: `cancel canceled cancelled aborted skipped stopped paused close closed deleted removed
    expired disabled archived refunded`,
  [BLUE]:
    "pending queued scheduled started starting running building deploying progress processing",
};

const COLOR_BY_WORD = new Map(
  Object.entries(WORDS_BY_COLOR).flatMap(([color, words]) =>
    words.split(/\s+/).map((word) => [word, color] as const),
  ),
);

/** These say that something is over, but not how it went. */
const ENDED = /^(?:complete|completed|done)$/;
/** After these, a word tells the earlier state, as in "recovered from failure". */
const EARLIER = /^(?:was|from|after|previously|formerly)$/;
/** After these, "up" and "down" are part of a verb. */
const PHRASAL_VERB =
  /^(?:sign|follow|set|scale|pick|top|back|clean|look|thumb|roll|mark|drop|count)/;

/** A clause that only counts something, such as `3 failed` or `0 tests failed`. */
const COUNT = /^\s*(\d+) (?:[a-z]+ )?([a-z]+)\s*$/i;

/**
 * Returns the colour of a state such as `DOWN` or `build_failure`, or undefined if no word of it is
 * a known state. The last known word decides, so `error.resolved` is green. There are two
 * exceptions: `3 failed, 120 passed` is red, and so is `error while starting`.
 */
export function colorOfState(state: string): string | undefined {
  const clauses = state.split(/[,;]/).filter((clause) => COUNT.exec(clause)?.[1] !== "0");
  const counted = clauses.map((clause) => COUNT.exec(clause)?.[2]?.toLowerCase() ?? "");
  if (counted.some((word) => COLOR_BY_WORD.get(word) === RED)) return RED;

  const words = wordsOf(clauses.join(" ")).replace("timed out", "timedout").split(" ");
  let found: string | undefined;
  for (const [index, word] of words.entries()) {
    const [color, before = ""] = [COLOR_BY_WORD.get(word), words[index - 1]];
    if (!color || (found && ENDED.test(word))) continue;
    if (/^(?:up|down)$/.test(word) && PHRASAL_VERB.test(before)) continue;
    if ((found && EARLIER.test(before)) || (found === RED && color === BLUE)) continue;
    const isNegated = /^(?:not|no|without)$/.test(before);
    if (!isNegated) found = color;
    else if (color === GREEN) found = RED;
  }
  return found;
}

/** Whether a state only says that something is over, so that another field may tell the outcome. */
export function isMerelyOver(state: string): boolean {
  return (
    wordsOf(state)
      .split(" ")
      .some((word) => ENDED.test(word)) && colorOfState(state) === GREEN
  );
}
