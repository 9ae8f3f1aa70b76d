import { z } from "zod";
import { delayConflictsOf, describeDelayConflict } from "../../config/resources/delay-conflicts.js";
import { type Draft, referrersOf } from "../../config/resources/draft.js";
import { stateFieldsOf } from "../../config/resources/operating-state.js";
import { rotateSecret, rotateToken } from "../../config/resources/rotate-secret.js";
import { requireReachableSource } from "../../config/resources/source-limits.js";
import { maskedInputOf } from "../../config/validation/inputs.js";
import { getById } from "../../config/validation/kinds.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { isJsonObject, type JsonObject } from "../../lib/json.js";
import { clock } from "../../lib/time/clock.js";
import { nextTime } from "../../lib/time/cron.js";
import { takesNotices } from "../../model/config/destination.js";
import { awaitsSecret, ingestUrl, sourceSchema } from "../../model/config/source.js";
import {
  CONFIG_KINDS,
  type ConfigKind,
  KINDS,
  type Resources,
} from "../../model/config/workspace.js";
import { sourceWarnings } from "../../providers/warnings.js";
import { requirePostableInput, withPingWarnings } from "./core/discord-checks.js";
import { etagJson, etagOf, requireMatch } from "./core/etags.js";
import { type Call, type Operation, operation, scopeFor } from "./core/operation.js";
import { namedPageQuery, pageByName, pageOf } from "./core/pagination.js";
import { patch, saveFilter } from "./core/patch.js";
import { readInput } from "./core/typed-input.js";
import { setupJson, setupOf } from "./source-setup.js";

/**
 * The fields that a response adds to a resource's input. If a client sends them back, all but
 * `description` are ignored.
 */
const RESPONSE_FIELDS = z.object({
  id: z.string(),
  description: z.string().nullable(),
  createdAt: z.iso.datetime(),
  updatedAt: z.iso.datetime(),
  secretChangedAt: z.iso
    .datetime()
    .optional()
    .describe("When its secret, token or URL was last replaced"),
  etag: etagJson,
  routeCount: z.number().optional().describe("How many routes use it"),
  ingestUrl: z.string().optional(),
  token: z
    .string()
    .optional()
    .describe("A tunnel's token, only in the response that creates or rotates it"),
  nextRunAt: z.iso.datetime().optional().describe("When a schedule runs next"),
  setup: setupJson.optional().describe("A source's steps, after a write with strict handling"),
  hasSecret: z.boolean().optional(),
  warnings: z.array(z.string()).optional(),
});

/** The order of the kinds in the OpenAPI document. Kinds not named here come last. */
const LISTED_KINDS = new Set<ConfigKind>([
  "sources",
  "lists",
  "filters",
  "routes",
  "boards",
  "schemas",
  "schedules",
  ...CONFIG_KINDS,
]);

const NO_SECRET_YET = "It has no secret yet, so it refuses every event. Enter the sender's secret.";

export const NOTICE_DESTINATION_DELETED =
  "Reports of trouble went to this destination. Set notify on another destination";

const rotationSchema = sourceSchema.pick({ secret: true });

export const resourceOperations: Operation[] = [
  ...[...LISTED_KINDS].flatMap(operationsFor),
  operation({
    method: "post",
    path: "/sources/:id/rotate",
    summary: "Change a source's secret; the old one stays good for 24 hours",
    scopes: ["sources:write"],
    allowsConfinedKey: true,
    ifMatch: "GET /sources/{id}",
    body: rotationSchema,
    answer: eachShape("sources", answerShape),
    async run(call) {
      const { secret } = parseInput(rotationSchema, call.body);
      return update(call, "sources", (draft) => rotateSecret(draft, call.id, secret));
    },
  }),
  operation({
    method: "post",
    path: "/destinations/:id/rotate",
    summary: "Change a tunnel's token; the old one ends at once",
    scopes: ["destinations:write"],
    allowsConfinedKey: true,
    ifMatch: "GET /destinations/{id}",
    answer: eachShape("destinations", answerShape),
    run: (call) => update(call, "destinations", (draft) => rotateToken(draft, call.id)),
  }),
];

function operationsFor(kind: ConfigKind): Operation[] {
  const { noun, schema } = KINDS[kind];
  const [all, one] = [`/${kind}`, `/${kind}/:id`];
  const [reading, writing] = [[scopeFor(kind, "read")], [scopeFor(kind, "write")]];
  const answer = eachShape(kind, answerShape);
  const ifMatch = `GET ${all}/{id}`;
  return [
    operation({
      method: "get",
      path: all,
      summary: `List ${kind}`,
      scopes: reading,
      allowsConfinedKey: true,
      query: namedPageQuery,
      answer: pageOf(answer),
      run: (call) =>
        pageByName<Resources[ConfigKind], object>(call.workspace[kind], call.query, (item) =>
          view(call, kind, item),
        ),
    }),
    operation({
      method: "post",
      path: all,
      summary: `Create a ${noun}`,
      scopes: writing,
      allowsConfinedKey: true,
      body: schema,
      answer,
      status: 201,
      async run(call) {
        const input = await readInput(call, kind, inputIn(call));
        await requirePostableInput(call, input);
        return save(call, kind, (draft) =>
          kind === "filters" ? saveFilter(draft, undefined, input) : draft.create(kind, input),
        );
      },
    }),
    operation({
      method: "get",
      path: one,
      summary: `Get a ${noun}`,
      scopes: reading,
      allowsConfinedKey: true,
      answer,
      run: (call) => view(call, kind, getById(call.workspace, kind, call.id)),
    }),
    operation({
      method: "patch",
      path: one,
      summary: `Change the given fields of a ${noun}; null clears one`,
      scopes: writing,
      allowsConfinedKey: true,
      ifMatch,
      body: eachShape(kind, (shape) => shape.partial()),
      answer,
      async run(call) {
        const input = await readInput(call, kind, inputIn(call), call.id);
        await requirePostableInput(call, input);
        return update(call, kind, (draft) => patch(draft, kind, call.id, input));
      },
    }),
    operation({
      method: "delete",
      path: one,
      summary: `Delete a ${noun}`,
      scopes: writing,
      allowsConfinedKey: true,
      ifMatch,
      status: 204,
      run: (call) =>
        call.change((draft) => {
          const resource = requireMatch(draft.workspace, kind, call);
          draft.remove(kind, resource.id);
          if ("type" in resource && takesNotices(resource)) call.warn(NOTICE_DESTINATION_DELETED);
        }),
    }),
  ];
}

function view(
  { workspace, publicUrl }: Pick<Call, "workspace" | "publicUrl">,
  kind: ConfigKind,
  resource: Resources[ConfigKind],
): Record<string, unknown> & { warnings?: string[] } {
  const { id, createdAt, updatedAt, secretChangedAt } = resource;
  const filterId = "filterId" in resource ? resource.filterId : id;
  const filter = workspace.filters.find((each) => each.id === filterId);
  const conflicts = filter ? delayConflictsOf(workspace, filter) : [];
  return {
    id,
    name: resource.name,
    description: null,
    ...(stateFieldsOf(kind).includes("isActive") && { isActive: true }),
    ...maskedInputOf(kind, resource),
    ...("slug" in resource && {
      ingestUrl: ingestUrl(publicUrl, workspace.id, resource),
      hasSecret: resource.secret !== undefined,
      warnings: [...sourceWarnings(resource), ...(awaitsSecret(resource) ? [NO_SECRET_YET] : [])],
    }),
    ...("cronExpression" in resource && { nextRunAt: isoOf(nextTime(resource, clock.now())) }),
    ...(conflicts.length > 0 && {
      warnings: conflicts.map((conflict) => describeDelayConflict(conflict)),
    }),
    ...(kind !== "routes" && { routeCount: referrersOf(workspace, "routes", id).length }),
    createdAt,
    updatedAt,
    secretChangedAt,
    etag: etagOf(workspace, kind, resource),
  };
}

function isoOf(time: number | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString();
}

/**
 * Applies the edit and returns the resource. A secret or token that was generated for it is
 * included in this response only.
 */
async function save(
  call: Call,
  kind: ConfigKind,
  edit: (draft: Draft) => Resources[ConfigKind],
): Promise<object> {
  const { saved, workspace, ...generated } = await call.change((draft) => {
    const saved = edit(draft);
    if (call.isStrict && "conditions" in saved)
      requireReachableSource(call.workspace, draft.workspace, saved);
    return {
      saved,
      // The ETag must be that of this change, even if another follows before the answer.
      workspace: draft.workspace,
      secret: "slug" in saved ? draft.generatedSecretOf(saved) : undefined,
      token: draft.generatedTokenOf(saved),
    };
  });
  const { publicUrl } = call;
  const setup =
    call.isStrict && "slug" in saved && setupOf({ workspace, publicUrl }, saved, generated.secret);
  const shown = view({ workspace, publicUrl }, kind, saved);
  return withPingWarnings(call, saved, { ...shown, ...generated, ...(setup && { setup }) });
}

/** Saves an edit of the resource in the path, unless If-Match names another version. */
function update(
  call: Call,
  kind: ConfigKind,
  edit: (draft: Draft) => Resources[ConfigKind],
): Promise<object> {
  return save(call, kind, (draft) => {
    requireMatch(draft.workspace, kind, call);
    return edit(draft);
  });
}

function inputIn({ body }: Call): JsonObject {
  if (!isJsonObject(body)) throw new UserError("Send a JSON object.");
  return Object.fromEntries(
    Object.entries(body).filter(
      ([key]) => key === "description" || !Object.hasOwn(RESPONSE_FIELDS.shape, key),
    ),
  );
}

function answerShape(shape: z.ZodObject): z.ZodType {
  return shape.extend(RESPONSE_FIELDS.shape);
}

/**
 * Applies `derive` to a kind's schema. A destination's schema is a union, so there `derive` is
 * applied to each type.
 */
function eachShape(kind: ConfigKind, derive: (shape: z.ZodObject) => z.ZodType): z.ZodType {
  const { schema } = KINDS[kind];
  return "options" in schema ? z.union(schema.options.map(derive)) : derive(schema);
}
