import { z } from "zod";
import { getById } from "../../config/validation/kinds.js";
import { dryRunAsJson, dryRunJson } from "../../features/explain/as-json.js";
import { assumedCountsOf } from "../../features/explain/dry-run.js";
import { pastedEvents } from "../../features/explain/pasted-events.js";
import { makeSample } from "../../features/explain/sample.js";
import { Vocabulary } from "../../features/explain/vocabulary.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { type Json, stringifyJson } from "../../lib/json.js";
import { RawJson } from "../../lib/lazy-json.js";
import { transformSchema } from "../../model/config/transform.js";
import { serialized } from "../../model/events/event.js";
import { type Operation, operation } from "./core/operation.js";

const payload = z.custom<Json>((value) => value !== undefined, '"payload" is required.');

export const eventFields = {
  type: z
    .string()
    .min(1)
    .max(200)
    .regex(/^\P{Cc}*$/u)
    .optional(),
  payload: payload.optional().describe("A sample when absent"),
  headers: z.record(z.string(), z.string()).optional(),
};

const transformTrial = z.strictObject({
  code: transformSchema.shape.code.optional(),
  transformId: z.string().optional(),
  payload,
});

const sourceTrial = z.strictObject({
  ...eventFields,
  body: z
    .string()
    .optional()
    .describe("In place of payload, a body that is not JSON, such as a form"),
  defaultType: eventFields.type.describe("The type if the payload and the headers name none"),
  keepDelay: z.boolean().optional().describe("Wait out the filters' delays, as a real event does"),
  count: z.number().default(1).describe("The value of vf_event_count"),
  dryRun: z.boolean().optional().describe("Only say what would happen"),
});

const eventTrialJson = dryRunJson.extend({ type: z.string(), eventId: z.string().optional() });

export const sourceTrialJson = eventTrialJson.omit({ type: true }).extend({
  events: z
    .array(eventTrialJson)
    .describe("Each event of the payload. The fields beside this list have all their messages"),
});

export const trialOperations: Operation[] = [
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
    async run({ dryRunEvent, sendTest, players, workspaceForRules, workspace, id, body }) {
      const source = getById(workspace, "sources", id);
      const { count, dryRun, keepDelay, ...given } = parseInput(sourceTrial, body);
      if (given.body !== undefined && given.payload !== undefined)
        throw new UserError('Give "payload" or "body", not both.');
      const scope = { sourceId: id, event: given.type ?? given.defaultType };
      const sample = makeSample(new Vocabulary(workspace, scope)).event;
      const views = await pastedEvents(workspace.id, source, sample, given);
      const texts = views.map((view) => ({ ...serialized(view), sourceId: id }));
      const aliases = await players.directory().aliasesIn(workspaceForRules, texts);

      const events: z.input<typeof eventTrialJson>[] = [];
      for (const [index, view] of views.entries()) {
        const event = { ...view, aliases: aliases[index], test: !dryRun };
        const { traces, posts } = await dryRunEvent(source, event, count);
        const timed = dryRun || keepDelay ? posts : posts.map((post) => ({ ...post, delayMs: 0 }));
        const result = await dryRunAsJson(workspace.id, { traces, posts: timed });
        const test = {
          counts: assumedCountsOf(workspace, view.type, count),
          keepsDelay: keepDelay,
        };
        const recorded = dryRun ? undefined : await sendTest(source, event, test);
        events.push({ type: view.type, ...result, eventId: recorded?.event.id });
      }
      return {
        matched: events.some(({ matched }) => matched),
        filters: events[0]?.filters ?? [],
        messages: events.flatMap(({ messages }) => messages),
        eventId: events[0]?.eventId,
        events,
      };
    },
  }),
];
