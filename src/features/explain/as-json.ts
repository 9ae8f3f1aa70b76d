import { z } from "zod";
import { describeVerdict } from "../../engine/matching/describe.js";
import type { RuleVerdict } from "../../engine/matching/rules.js";
import { TRACE_RESULT_TEXTS, type Trace } from "../../engine/matching/trace.js";
import { discordBody } from "../../engine/rendering/discord-body.js";
import { mapInSteps } from "../../lib/concurrency/main-thread.js";
import { RawJson } from "../../lib/lazy-json.js";
import { isPaused } from "../../model/config/resource.js";
import type { Message } from "../../model/events/message.js";
import type { DryRun } from "./dry-run.js";

// The JSON formats that both the API and `relay test --json` use to explain an event.

export const ruleJson = z.looseObject({
  field: z.string(),
  operator: z.string(),
  value: z.unknown().optional(),
  actual: z.unknown().describe("What the event had; null when it was missing"),
  passed: z.boolean(),
  explanation: z.string(),
});

export const traceJson = z.object({
  name: z.string(),
  filterId: z.string().optional(),
  matched: z.boolean(),
  result: z.enum(Object.keys(TRACE_RESULT_TEXTS)),
  explanation: z.string(),
  misfit: z.string().optional().describe("The field that did not fit the route's schema"),
  logic: z.enum(["AND", "OR"]),
  rules: z.array(ruleJson),
  destinationIds: z.array(z.string()),
});

export const bodyJson = z
  .unknown()
  .describe("A Discord message, or the payload for an HTTP destination");

export const dryRunJson = z.object({
  matched: z.boolean(),
  filters: z.array(traceJson),
  messages: z.array(
    z.object({
      destinationId: z.string(),
      destination: z.string(),
      destinationType: z.string(),
      filter: z.string().optional(),
      delayMs: z.number(),
      isPaused: z.boolean().optional().describe("The destination holds it until it is resumed"),
      body: bodyJson,
      error: z.string().optional(),
    }),
  ),
});

export function ruleAsJson(rule: RuleVerdict): z.output<typeof ruleJson> {
  return {
    ...rule.condition,
    actual: rule.actual ?? null,
    passed: rule.passed,
    explanation: describeVerdict(rule),
  };
}

export function traceAsJson({ rules, catchAll: _, ...trace }: Trace): z.output<typeof traceJson> {
  return {
    ...trace,
    matched: trace.result === "matched",
    explanation: [TRACE_RESULT_TEXTS[trace.result], trace.misfit].filter(Boolean).join(": "),
    rules: rules.map(ruleAsJson),
  };
}

/** Returns the body that would be sent for a message, or null if its transform has not run yet. */
export function bodyAsJson(message: Message | undefined): unknown {
  if (message?.payload !== undefined) return new RawJson(message.payload);
  if (!message) return null;
  const { embed, content, files, links, poll } = message;
  return embed || content || files || links || poll ? discordBody([message]) : null;
}

export async function dryRunAsJson(
  workspaceId: string,
  { traces, posts }: DryRun,
): Promise<z.output<typeof dryRunJson>> {
  return {
    matched: posts.length > 0,
    filters: await mapInSteps(workspaceId, traces, traceAsJson),
    messages: await mapInSteps(
      workspaceId,
      posts,
      ({ destination, filter, delayMs, message, error }) => ({
        destinationId: destination.id,
        destination: destination.name,
        destinationType: destination.type,
        filter: filter?.name,
        delayMs,
        isPaused: isPaused(destination) || undefined,
        body: bodyAsJson(message),
        error,
      }),
    ),
  };
}
