import { z } from "zod";
import { bind, catchAllsOf, detachAll, removeWithRoutes } from "../../config/resources/bindings.js";
import { delayConflictsOf, describeDelayConflict } from "../../config/resources/delay-conflicts.js";
import { dependentsOf } from "../../config/resources/dependents.js";
import { type Draft, type Edit, referrersOf } from "../../config/resources/draft.js";
import { addFeed, existingFeedFilter } from "../../config/resources/feeds.js";
import { requireReachableSource } from "../../config/resources/source-limits.js";
import { withinRetention } from "../../config/validation/filter-rules.js";
import { getById } from "../../config/validation/kinds.js";
import { clip } from "../../engine/rendering/limits.js";
import { filterWarnings } from "../../features/explain/filter-warnings.js";
import { mapInSteps } from "../../lib/concurrency/main-thread.js";
import { durationSchema } from "../../lib/duration.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { isJsonObject, type JsonObject } from "../../lib/json.js";
import { plural } from "../../lib/text.js";
import { type Filter, filterInputSchema, filterSchema } from "../../model/config/filter.js";
import { styleSchema } from "../../model/config/style.js";
import { KINDS } from "../../model/config/workspace.js";
import { FEEDS, feedNamed } from "../../providers/registry.js";
import { requirePostable, withPingWarnings } from "./core/discord-checks.js";
import { etagJson, etagOf, requireFilterMatch, requireMatch } from "./core/etags.js";
import { type Call, type Operation, operation, requireScopes } from "./core/operation.js";
import { saveFilter } from "./core/patch.js";
import { readInput } from "./core/typed-input.js";

/**
 * Even when percent-encoded, a warning of this length fits into the 4 KB that nginx allows for all
 * headers.
 */
const MAX_WARNING_LENGTH = 300;

const destinationIds = z.array(z.string()).max(KINDS.destinations.limit).default([]);

const bindingRequestSchema = z.strictObject({
  filterId: z.string().optional().describe("When absent, a filter is created from `filter`"),
  filter: z.custom<JsonObject>(isJsonObject, "Give the filter's fields as an object.").optional(),
  bind: destinationIds.describe("The destinations to bind the filter to"),
  unbind: destinationIds.describe("The destinations to unbind the filter from"),
  allSources: z
    .boolean()
    .optional()
    .describe("Bind for every source, even where a destination has only some sources so far"),
  keepCatchAlls: z
    .boolean()
    .optional()
    .describe("If a newly bound destination receives every event, keep it that way"),
});

const feedRequestSchema = z.strictObject({
  name: z.string(),
  destinationId: z.string(),
  sourceId: z.string().optional(),
  delay: durationSchema.nullish(),
  role: styleSchema.shape.mention.describe("The id of a role to ping"),
  at: z.string().max(300).optional().describe("For radar: the centre, such as 4612, 10318"),
  radius: z
    .union([z.number(), z.string().max(100)])
    .optional()
    .describe("For radar: in metres"),
  except: z
    .string()
    .max(100)
    .nullish()
    .describe("For radar: a list of owners, exempt when they act"),
});

export const bindingResultJson = z.object({
  filterId: z.string(),
  name: z.string(),
  warnings: z.array(z.string()).optional(),
  etag: etagJson,
});
export const feedsJson = z.object({
  data: z.array(
    z.object({
      name: z.string(),
      description: z.string(),
      provider: z.string().describe("The first of providers"),
      providers: z.array(z.string()),
      needsCircle: z.boolean().describe("Whether POST /feeds needs at and radius"),
      remark: z.string().optional().describe("A next step or a warning, as Markdown"),
      filter: filterSchema
        .omit({ name: true })
        .describe("The fields that the feed gives its filter"),
    }),
  ),
});
export const catchAllsJson = z.object({ destinationIds: z.array(z.string()) });

export const bindingOperations: Operation[] = [
  operation({
    method: "post",
    path: "/bindings",
    summary: "Bind and unbind a filter as /relay does, and save its fields, all or nothing",
    scopes: ["routes:write"],
    allowsConfinedKey: true,
    ifMatch: "GET /filters/{id}",
    body: bindingRequestSchema.extend({
      filter: filterInputSchema
        .partial()
        .optional()
        .describe("Fields to save; needs filters:write"),
    }),
    answer: bindingResultJson,
    async run(call) {
      const { grant, body, ifMatch } = call;
      const request = parseInput(bindingRequestSchema, body);
      if (request.filter) requireScopes(grant, ["filters:write"]);
      const fields =
        request.filter && (await readInput(call, "filters", request.filter, request.filterId));
      await requirePostable(call, request.bind, ["bind"]);
      return saveBinding(call, async (draft) => {
        const before = draft.workspace;
        requireFilterMatch(draft.workspace, request.filterId, ifMatch);
        const filter = filterFor(draft, request.filterId, fields);
        const { id: workspaceId } = draft.workspace;
        await mapInSteps(workspaceId, request.unbind, (id) => {
          const routes = referrersOf(draft.workspace, "routes", id);
          detachAll(
            draft,
            routes.filter(({ filterId }) => filterId === filter.id),
            id,
          );
        });
        await mapInSteps(workspaceId, request.bind, (id) =>
          bind(draft, getById(draft.workspace, "destinations", id), {
            filter,
            source: request.allSources ? "all" : undefined,
            keepCatchAlls: request.keepCatchAlls,
          }),
        );
        if (call.isStrict) requireReachableSource(before, draft.workspace, filter);
        return filter;
      });
    },
  }),
  operation({
    method: "get",
    path: "/feeds",
    summary: "List the ready-made filters",
    scopes: ["filters:read"],
    allowsConfinedKey: true,
    answer: feedsJson,
    run: ({ policy }) => ({
      data: FEEDS.map(({ name, description, providers, remark, filter, needsCircle = false }) => ({
        name,
        description,
        needsCircle,
        remark,
        filter: {
          conditions: [],
          logic: "AND" as const,
          style: {},
          ...withinRetention(filter, policy),
        },
        provider: providers[0]?.name ?? "",
        providers: providers.map((provider) => provider.name),
      })),
    }),
  }),
  operation({
    method: "post",
    path: "/feeds",
    summary: "Make a feed's filter and bind it, as /relay feed does",
    scopes: ["filters:write", "routes:write"],
    allowsConfinedKey: true,
    ifMatch: "GET /filters/{id} for the feed's existing filter",
    body: feedRequestSchema,
    answer: bindingResultJson,
    async run(call) {
      const { body, ifMatch } = call;
      const { name, destinationId, sourceId, role, ...options } = parseInput(
        feedRequestSchema,
        body,
      );
      await requirePostable(call, [destinationId], ["destinationId"]);
      return saveBinding(call, (draft) => {
        const destination = getById(draft.workspace, "destinations", destinationId);
        const source =
          sourceId === undefined ? undefined : getById(draft.workspace, "sources", sourceId);
        const request = { ...options, feed: feedNamed(name), source, mention: role };
        const existing = existingFeedFilter(draft.workspace, request, destinationId);
        requireFilterMatch(draft.workspace, existing?.id, ifMatch);
        return addFeed(draft, destination, request).filter;
      });
    },
  }),
  operation({
    method: "get",
    path: "/bindings/catch-alls",
    summary: "The destinations that would stop getting every event if a filter were bound to them",
    scopes: ["routes:read"],
    allowsConfinedKey: true,
    query: z.object({ sourceId: z.string().optional().describe("The filter's source") }),
    answer: catchAllsJson,
    run({ workspace, query }) {
      const routes = catchAllsOf(workspace.routes, query.sourceId);
      return { destinationIds: [...new Set(routes.flatMap((route) => route.destinationIds))] };
    },
  }),
  operation({
    method: "delete",
    path: "/filters/:id/with-routes",
    summary:
      "Delete a filter together with its routes and boards; a Warning header names the boards",
    scopes: ["filters:write", "routes:write"],
    allowsConfinedKey: true,
    ifMatch: "GET /filters/{id}",
    status: 204,
    run: (call) =>
      call.change((draft) => {
        const { id } = requireMatch(draft.workspace, "filters", call);
        const names = dependentsOf(draft.workspace, id).boards.map(({ name }) => name);
        removeWithRoutes(draft, "filters", id);
        if (names.length === 0) return;
        const warning = `Also deleted ${plural(names.length, "board")}: ${names.join(", ")}`;
        call.warn(clip(warning, MAX_WARNING_LENGTH));
      }),
  }),
];

async function saveBinding(
  call: Call,
  edit: Edit<Filter>,
): Promise<z.input<typeof bindingResultJson>> {
  const { filter, result } = await call.change(async (draft) => {
    const filter = await edit(draft);
    return { filter, result: bindingResult(draft, filter) };
  });
  return withPingWarnings(call, filter, result);
}

function bindingResult({ workspace }: Draft, filter: Filter): z.input<typeof bindingResultJson> {
  const warnings = [
    ...delayConflictsOf(workspace, filter).map((conflict) => describeDelayConflict(conflict)),
    ...filterWarnings(workspace, filter),
  ];
  return {
    filterId: filter.id,
    name: filter.name,
    warnings: warnings.length > 0 ? warnings : undefined,
    etag: etagOf(workspace, "filters", filter),
  };
}

/** Returns the filter with this id, or a new filter, after saving the given fields. */
function filterFor(draft: Draft, id: string | undefined, fields: JsonObject | undefined): Filter {
  if (fields) return saveFilter(draft, id, fields);
  if (id === undefined)
    throw new UserError('Give "filterId", or a new filter\'s fields as "filter".');
  return getById(draft.workspace, "filters", id);
}
