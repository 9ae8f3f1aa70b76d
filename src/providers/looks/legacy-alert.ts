// Grafana's legacy alerting, removed in version 11, sends one rule's state instead of a group.

import {
  bold,
  capitalized,
  GREEN,
  GREY,
  inWords,
  joined,
  type PartialLook,
} from "./partial-look.js";
import { excerptOf, field, type PayloadReader } from "./payload-reader.js";
import { CRITICAL, type Severity, severityNamed, WARNING } from "./severity.js";

const STATES = ["alerting", "no_data", "ok", "pending", "paused", "unknown"];
const SHOWN_MATCHES = 10;

/** The newer format has `state` too, but its type comes from `status`. */
export function isLegacyAlert(event: PayloadReader): boolean {
  return STATES.includes(event.type) && event.count("alerts") === 0;
}

export function nameOfRule(event: PayloadReader): string {
  return event.text("ruleName") || withoutStatePrefix(event.text("title"));
}

/** Grafana begins a title with the state, as in "[OK] Disk" and "[FIRING:2] Disk". */
export function withoutStatePrefix(title: string): string {
  return title.replace(
    /^\[(ok|alerting|no data|pending|paused|unknown|resolved|firing)[^\]]{0,30}\] */i,
    "",
  );
}

/** Undefined if the rule's state is no problem. */
export function severityOfRule(event: PayloadReader): Severity | undefined {
  if (event.type === "no_data") return WARNING;
  if (event.type !== "alerting") return undefined;
  return severityNamed(event.text("tags.severity")) ?? CRITICAL;
}

export function legacyAlertLook(event: PayloadReader): PartialLook {
  const isOver = event.type === "ok";
  const state = isOver ? "resolved" : inWords(event.type);
  const name = nameOfRule(event);
  const matches = event.items("evalMatches", SHOWN_MATCHES);
  const more = event.count("evalMatches") - matches.length;
  const tags = event.entries("tags").map(([key, text]) => `${key}=${text}`);
  return {
    title: [capitalized(state), name].filter(Boolean).join(": "),
    url: event.text("ruleUrl"),
    image: event.text("imageUrl"),
    color: isOver ? GREEN : (severityOfRule(event)?.color ?? GREY),
    headline: joined(" · ", bold(name), state, event.excerpt("message")),
    fields: [
      ...matches.map((match, index) =>
        field(match.text("metric") || "Value", `evalMatches[${index}]`, match.text("value")),
      ),
      field("Not shown", "evalMatches", more > 0 ? `${more} more` : ""),
      field("Tags", "tags", excerptOf(tags.join(", "))),
    ],
  };
}
