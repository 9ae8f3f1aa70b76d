import { z } from "zod";
import { tryEdit } from "../../config/resources/try-edit.js";
import { getById } from "../../config/validation/kinds.js";
import { bodyAsJson, bodyJson, ruleAsJson, ruleJson } from "../../features/explain/as-json.js";
import { boundScopeOf } from "../../features/explain/bound-scope.js";
import { firstPostOf } from "../../features/explain/dry-run.js";
import { filterWarnings } from "../../features/explain/filter-warnings.js";
import { pastedEvents } from "../../features/explain/pasted-events.js";
import { previewLanguageOf } from "../../features/explain/preview-language.js";
import { ruleWarningFor } from "../../features/explain/rule-warnings.js";
import { makeMatchingSample } from "../../features/explain/sample.js";
import { sensitiveContentOf } from "../../features/explain/sensitive-content.js";
import { unknownItemIn } from "../../features/explain/typed/event-pattern.js";
import type { Vocabulary } from "../../features/explain/vocabulary.js";
import { previewAliases } from "../../features/players/alias-preview.js";
import { jobs, refuseSlowRules } from "../../jobs/jobs.js";
import { revisionOf } from "../../jobs/revision.js";
import { mapInSteps } from "../../lib/concurrency/main-thread.js";
import { parseInput } from "../../lib/errors.js";
import type { JsonObject } from "../../lib/json.js";
import { type Filter, filterInputSchema } from "../../model/config/filter.js";
import { languageOf } from "../../model/config/language.js";
import { type Source, sourceSchema } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import { serialized } from "../../model/events/event.js";
import { type Call, operation, requireScopes } from "./core/operation.js";
import { saveFilter } from "./core/patch.js";
import { readInput } from "./core/typed-input.js";
import { eventJson, eventViews } from "./events.js";
import { eventFields } from "./trials.js";

const EXAMPLES = 5;
/** Reads a payload where the workspace has no source that could send it. */
const GENERIC_SOURCE = { provider: sourceSchema.shape.provider.parse(undefined) } as Source;

const filterTrial = z.looseObject({
  ...eventFields,
  filterId: z.string().optional().describe("A saved filter; the other fields override its values"),
  destinationId: z.string().optional().describe("Show the message in this destination's language"),
  backtest: z.boolean().optional().describe("Also try it on past events; needs events:read"),
});

export const filterTrialJson = z.object({
  matched: z.boolean(),
  logic: z.enum(["AND", "OR"]),
  rules: z.array(ruleJson),
  body: bodyJson,
  warnings: z.array(z.string()).describe("Why the filter may not do what its author expects"),
  reveals: z.array(z.string()).describe("The private data that its messages show"),
  backtest: z
    .object({ tested: z.number(), matched: z.number(), examples: z.array(eventJson) })
    .optional(),
});

export const filterTrialOperation = operation({
  method: "post",
  path: "/filters/test",
  summary: "Try a filter, saved or not, on a payload",
  scopes: ["filters:read"],
  allowsConfinedKey: true,
  body: filterTrial.extend(filterInputSchema.partial().shape),
  answer: filterTrialJson,
  async run(call) {
    const { records, grant } = call;
    const { type, payload, headers, filterId, destinationId, backtest, ...fields } = parseInput(
      filterTrial,
      call.body,
    );
    if (backtest) requireScopes(grant, ["events:read"]);
    const { workspace, filter } = await draftFilter(call, filterId, fields as JsonObject);

    const mayUseEvents = grant.scopes.includes("events:read");
    const vocabulary = await records.vocabulary(
      boundScopeOf(workspace, filter),
      mayUseEvents ? undefined : 0,
    );
    const directory = call.players.directory();
    // Whether a player has joined is known from events.
    const linking = mayUseEvents
      ? await previewAliases(directory, workspace, filter, vocabulary)
      : undefined;
    const sample = await makeMatchingSample(workspace, vocabulary, linking?.fittable ?? filter);
    const pasted = { type, payload, headers };
    const [view = sample.event] = await pastedEvents(
      workspace.id,
      sample.source ?? GENERIC_SOURCE,
      sample.event,
      pasted,
    );
    const text = { ...serialized(view), sourceId: sample.source?.id ?? "" };
    const [aliases] = mayUseEvents ? await directory.aliasesIn(workspace, [text]) : [];
    const { matched, logic, rules } = await jobs
      .judge(workspace.id, revisionOf(workspace), filter, { ...text, aliases })
      .catch(refuseSlowRules);

    const past = backtest
      ? await records.backtest(filter, (events) => directory.aliasesIn(workspace, events))
      : undefined;
    const language = destinationId
      ? languageOf(workspace, getById(workspace, "destinations", destinationId))
      : previewLanguageOf(workspace, filter.id);
    return {
      matched,
      logic,
      rules: rules.map(ruleAsJson),
      body: bodyAsJson(await firstPostOf(workspace, { ...sample, event: view }, filter, language)),
      warnings: [
        ...(await warningsFor(workspace, filter, vocabulary)),
        ...(linking?.warnings ?? []),
      ],
      reveals: sensitiveContentOf(workspace, { filterId: filter.id }),
      backtest: past && {
        tested: past.tested,
        matched: past.matched.length,
        examples: await eventViews(call, past.matched.slice(0, EXAMPLES)),
      },
    };
  },
});

/** Saves the filter in a throwaway draft, which reads and validates it exactly as a real save would. */
async function draftFilter(
  call: Call,
  id: string | undefined,
  fields: JsonObject,
): Promise<{ workspace: Workspace; filter: Filter }> {
  const input = await readInput(call, "filters", fields, id);
  const base = id ? call.workspaceForRules : { ...call.workspaceForRules, filters: [], routes: [] };
  return tryEdit(base, call.policy, (draft) => {
    const filter = saveFilter(draft, id, id ? input : { name: "test", ...input });
    return { workspace: draft.workspace, filter };
  });
}

async function warningsFor(
  workspace: Workspace,
  filter: Filter,
  vocabulary: Vocabulary,
): Promise<string[]> {
  const unknownType = unknownItemIn(filter.event, vocabulary.types);
  const ofRules = await mapInSteps(workspace.id, filter.conditions, (rule) =>
    ruleWarningFor(rule, filter, vocabulary),
  );
  const warnings = [
    unknownType && `No "${unknownType}" event has come so far. Check the name with the sender.`,
    // The caller may be about to change the filter's bindings too, so they get no warning here.
    ...filterWarnings({ ...workspace, routes: [] }, filter),
    ...ofRules,
  ];
  return [...new Set(warnings.flatMap((warning) => warning || []))];
}
