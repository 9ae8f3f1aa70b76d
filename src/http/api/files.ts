import { z } from "zod";
import { diffLinesOf, exportManifests } from "../../config/import/export-manifests.js";
import { totalLengthOf } from "../../config/import/file-jobs.js";
import { describeLoad, loadConfiguration } from "../../config/import/load.js";
import { fileMemoryBudget } from "../../config/import/memory-budget.js";
import { readConfiguration } from "../../config/import/read-configuration.js";
import type { Draft } from "../../config/resources/draft.js";
import { parseInput } from "../../lib/errors.js";
import type { Scope } from "../../model/config/api-key.js";
import { ingestUrl } from "../../model/config/source.js";
import { CONFIG_KINDS, KINDS } from "../../model/config/workspace.js";
import { type Operation, operation, scopeFor } from "./core/operation.js";

const fileSchema = z.strictObject({ name: z.string().max(1000), text: z.string() });

const filesSchema = z.preprocess(upToFirstInvalid, z.array(fileSchema).min(1));

/**
 * Cuts the list off after its first invalid file. Only the first error is reported, and building
 * thousands more would block the main thread.
 */
function upToFirstInvalid(files: unknown): unknown {
  if (!Array.isArray(files)) return files;
  const firstInvalid = files.findIndex((file) => !fileSchema.safeParse(file).success);
  return firstInvalid < 0 ? files : files.slice(0, firstInvalid + 1);
}

const importSchema = z.strictObject({
  files: filesSchema,
  folder: z
    .string()
    .optional()
    .describe("The folder of the config.json on the relay's machine; for the operator only"),
});

const applySchema = z.strictObject({
  files: filesSchema,
  dryRun: z.boolean().optional(),
  prune: z.boolean().optional(),
  set: z
    .string()
    .regex(/^\w[\w.-]{0,99}$/, "A set's name is up to 100 letters, digits, _, . and -.")
    .optional()
    .describe("Names these manifests, so that prune removes only what this set applied before"),
});

export const appliedJson = z.object({
  notes: z.array(z.string()),
  changes: z.array(
    z.object({
      kind: z.string(),
      name: z.string(),
      action: z.enum(["created", "changed", "unchanged", "removed", "kept"]),
      difference: z.array(z.string()),
      ingestUrl: z.string().optional(),
      token: z.string().optional().describe("A new tunnel's token, shown only here"),
    }),
  ),
});

const everyKind = (access: "read" | "write"): Scope[] => [
  ...new Set(CONFIG_KINDS.map((kind) => scopeFor(kind, access))),
];

export const fileOperations: Operation[] = [
  operation({
    method: "post",
    path: "/apply",
    summary: "Apply manifests, all or nothing. Include their secrets as Secret documents",
    scopes: everyKind("write"),
    body: applySchema,
    answer: appliedJson,
    async run({ change, body, publicUrl, workspace: { id } }) {
      const { files, dryRun, prune, set } = parseInput(applySchema, body);
      // Keep the draft, because only it knows the tokens generated for new tunnels.
      let usedDraft: Draft | undefined;
      const changeKeepingDraft: Parameters<typeof loadConfiguration>[0] = (edit) =>
        change(
          (draft) => {
            usedDraft = draft;
            return edit(draft);
          },
          { dryRun },
        );
      const { changes, notes, before, after } = await fileMemoryBudget.use(
        id,
        totalLengthOf(files),
        async () => {
          const manifests = await readConfiguration(id, files, "manifests");
          return loadConfiguration(changeKeepingDraft, manifests, { by: "admin", prune, set });
        },
      );
      const lines = await diffLinesOf(changes, before, after);
      return {
        notes,
        changes: changes.map(({ kind, key, action, after: resource }, index) => ({
          kind: KINDS[kind].manifestKind,
          name: key,
          action,
          difference: lines[index] ?? [],
          ingestUrl:
            resource && "slug" in resource ? ingestUrl(publicUrl, after.id, resource) : undefined,
          token: dryRun ? undefined : usedDraft?.generatedTokenOf(resource),
        })),
      };
    },
  }),
  operation({
    method: "get",
    path: "/export",
    summary: "The workspace as manifests, without secrets",
    scopes: everyKind("read"),
    allowsConfinedKey: true,
    answer: z.object({ yaml: z.string() }),
    run: async ({ workspace }) => ({ yaml: await exportManifests(workspace) }),
  }),
  operation({
    method: "post",
    path: "/import",
    summary: "Load a config.json or manifests once, all or nothing",
    scopes: everyKind("write"),
    body: importSchema,
    answer: z.object({ report: z.array(z.string()) }),
    async run({ loadAsOperator, workspace: { id }, grant, change, body }) {
      const { files, folder } = parseInput(importSchema, body);
      const loaded = await fileMemoryBudget.use(id, totalLengthOf(files), async () => {
        const configuration = await readConfiguration(id, files);
        return grant.workspaceId === undefined
          ? loadAsOperator(configuration, folder)
          : loadConfiguration(change, configuration, { by: "admin" });
      });
      return { report: describeLoad(loaded) };
    },
  }),
];
