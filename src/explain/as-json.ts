import type { Post } from "../intake/decide.js";
import { describeVerdict } from "../matching/describe.js";
import type { RuleVerdict } from "../matching/rules.js";
import { RESULTS, type Trace } from "../matching/trace.js";
import { discordBody } from "../rendering/discord-body.js";

// The API and `relay test --json` explain an event in the same shape.

export function ruleAsJson(rule: RuleVerdict): object {
  return {
    ...rule.condition,
    actual: rule.actual ?? null,
    passed: rule.passed,
    explanation: describeVerdict(rule),
  };
}

export function traceAsJson({ rules, ...trace }: Trace): object {
  return {
    ...trace,
    matched: trace.result === "matched",
    explanation: RESULTS[trace.result],
    rules: rules.map(ruleAsJson),
  };
}

export function postAsJson({ destination, filter, delayMs, message }: Post): object {
  return {
    destinationId: destination.id,
    destination: destination.name,
    filter: filter?.name,
    delayMs,
    body: discordBody([message]),
  };
}
