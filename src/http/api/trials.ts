import { z } from "zod";
import { tryEdit } from "../../config/resources/try-edit.js";
import { getById } from "../../config/validation/kinds.js";
import {
  bodyAsJson,
  bodyJson,
  dryRunAsJson,
  dryRunJson,
  ruleAsJson,
  ruleJson,
} from "../../features/explain/as-json.js";
import { boundScopeOf } from "../../features/explain/bound-scope.js";
import { assumedCountsOf } from "../../features/explain/dry-run.js";
import { makeMatchingSample, makeSample, previewOf } from "../../features/explain/sample.js";
import { Vocabulary } from "../../features/explain/vocabulary.js";
import { jobs, refuseSlowRules } from "../../jobs/jobs.js";
import { revisionOf } from "../../jobs/revision.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { type Json, stringifyJson } from "../../lib/json.js";
import { RawJson } from "../../lib/lazy-json.js";
import { clock } from "../../lib/time/clock.js";
import { filterInputSchema } from "../../model/config/filter.js";
import { type Source, sourceSchema } from "../../model/config/source.js";
import { transformSchema } from "../../model/config/transform.js";
import { type EventView, serialized } from "../../model/events/event.js";
import { FALLBACK_TYPE } from "../../providers/core/provider.js";
import { eventJson, eventViews } from "./events.js";
import { type Operation, operation, requireScopes } from "./operation.js";

const EXAMPLES = 5;

const payload = z.custom<Json>((value) => value !== undefined, '"payload" is required.');

const eventFields = {
  type: z
    .string()
    .min(1)
    .max(200)
    .regex(/^\P{Cc}*$/u)
    .optional(),
  payload: payload.optional().describe("A sample when absent"),
  headers: z.record(z.string(), z.string()).optional(),
};

const filterTrial = z.looseObject({
  ...eventFields,
  filterId: z.string().optional().describe("A saved filter; the other fields override its values"),
  backtest: z.boolean().optional().describe("Also try it on past events; needs events:read"),
});

const transformTrial = z.strictObject({
  code: transformSchema.shape.code.optional(),
  transformId: z.string().optional(),
  payload,
});

const sourceTrial = z.strictObject({
  ...eventFields,
  count: z.number().default(1).describe("The value of vf_event_count"),
  dryRun: z.boolean().optional().describe("Only say what would happen"),
});

export const filterTrialJson = z.object({
  matched: z.boolean(),
  logic: z.enum(["AND", "OR"]),
  rules: z.array(ruleJson),
  body: bodyJson,
  backtest: z
    .object({ tested: z.number(), matched: z.number(), examples: z.array(eventJson) })
    .optional(),
});

export const sourceTrialJson = dryRunJson.extend({ eventId: z.string().optional() });

export const trialOperations: Operation[] = [
  operation({
    method: "post",
    path: "/filters/test",
    summary: "Try a filter, saved or not, on a payload",
    scopes: ["filters:read"],
    allowsConfinedKey: true,
    body: filterTrial.extend(filterInputSchema.partial().shape),
    answer: filterTrialJson,
    async run(call) {
      const { records, policy, workspaceForRules: workspace, grant, body } = call;
      const {
        type,
        payload,
        headers,
        filterId,
        backtest: wantsBacktest,
        ...fields
      } = parseInput(filterTrial, body);
      if (wantsBacktest) requireScopes(grant, ["events:read"]);
      // Saving the filter in a throwaway draft validates it exactly as a real save would.
      const base = filterId ? workspace : { ...workspace, filters: [] };
      const filter = await tryEdit(base, policy, (draft) =>
        filterId
          ? draft.update("filters", filterId, fields)
          : draft.create("filters", { name: "test", ...fields }),
      );

      const mayUseEvents = grant.scopes.includes("events:read");
      const sample = await makeMatchingSample(
        workspace,
        await records.vocabulary(boundScopeOf(workspace, filter), mayUseEvents ? 1 : 0),
        filter,
      );
      const event = await withOverrides(
        workspace.id,
        sample.event,
        { type, payload, headers },
        sample.source,
      );
      const { matched, logic, rules } = await jobs
        .judge(workspace.id, revisionOf(workspace), filter, {
          ...serialized(event),
          sourceId: sample.source?.id,
        })
        .catch(refuseSlowRules);
      const past = wantsBacktest ? await records.backtest(filter) : undefined;
      return {
        matched,
        logic,
        rules: rules.map(ruleAsJson),
        body: bodyAsJson(await previewOf(workspace.id, { ...sample, event }, filter)),
        backtest: past && {
          tested: past.tested,
          matched: past.matched.length,
          examples: await eventViews(call, past.matched.slice(0, EXAMPLES)),
        },
      };
    },
  }),
  operation({
    method: "post",
    path: "/transforms/test",
    summary: "Try a transform, saved or not, on a payload",
    scopes: ["transforms:read"],
    allowsConfinedKey: true,
    body: transformTrial,
    answer: z.object({
      success: z.boolean(),
      output: z.unknown().optional(),
      error: z.string().optional(),
    }),
    async run({ runTransform, workspace, body }) {
      const { code, transformId, payload } = parseInput(transformTrial, body);
      const source = code ?? (transformId && getById(workspace, "transforms", transformId).code);
      if (!source) throw new UserError('Give "code" or "transformId".');
      try {
        return {
          success: true,
          output: new RawJson(await runTransform(source, stringifyJson(payload))),
        };
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        return { success: false, error: error.message };
      }
    },
  }),
  operation({
    method: "post",
    path: "/sources/:id/test",
    summary: "Send a marked test event through a source's routes",
    scopes: ["sources:write"],
    allowsConfinedKey: true,
    body: sourceTrial,
    answer: sourceTrialJson,
    async run({ dryRunEvent, sendTest, workspace, id, body }) {
      const source = getById(workspace, "sources", id);
      const { count, dryRun, ...given } = parseInput(sourceTrial, body);
      const sample = makeSample(new Vocabulary(workspace, { sourceId: id, event: given.type }));
      const event = {
        ...(await withOverrides(workspace.id, sample.event, given, source)),
        test: !dryRun,
      };
      const result = await dryRunAsJson(workspace.id, await dryRunEvent(source, event, count));
      if (dryRun) return result;
      const test = { counts: assumedCountsOf(workspace, event.type, count) };
      const recorded = await sendTest(source, event, test);
      return { ...result, eventId: recorded?.event.id };
    },
  }),
];

/**
 * The sample event, with the type, payload and headers that the caller gave in place of its own.
 */
async function withOverrides(
  workspaceId: string,
  sample: EventView,
  { type, payload, headers }: z.output<z.ZodObject<typeof eventFields>>,
  source: Source | undefined,
): Promise<EventView> {
  const lowerCaseHeaders = Object.fromEntries(
    Object.entries(headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  );
  const base =
    payload === undefined
      ? sample
      : { ...sample, payload, headers: {}, counts: undefined, remembered: undefined };
  return {
    ...base,
    type:
      type ?? (await typeInPayload(workspaceId, source, payload, lowerCaseHeaders)) ?? sample.type,
    headers: { ...base.headers, ...lowerCaseHeaders },
  };
}

/** The event type that the source would read from this payload in a real request. */
async function typeInPayload(
  workspaceId: string,
  source: Source | undefined,
  payload: Json | undefined,
  headers: Record<string, string>,
): Promise<string | undefined> {
  if (payload === undefined) return undefined;
  const reader = source ?? ({ provider: sourceSchema.shape.provider.parse(undefined) } as Source);
  const request = {
    method: "POST",
    url: "",
    headers,
    body: Buffer.from(stringifyJson(payload)),
    receivedAt: clock.now(),
  };
  try {
    const type = (await jobs.readEvents(workspaceId, reader, request, headers))[0]?.type;
    return type === FALLBACK_TYPE ? undefined : type;
  } catch {
    // The provider reads the type from somewhere other than the payload.
    return undefined;
  }
}
