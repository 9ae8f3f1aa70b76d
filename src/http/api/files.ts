import { z } from "zod";
import { load, loadOperatorFile, reportOf } from "../../files/load.js";
import { MANIFEST_KINDS } from "../../files/manifests/kinds.js";
import { readManifests } from "../../files/manifests/read.js";
import { NO_SECRETS } from "../../files/manifests/secrets.js";
import { differences, exportManifests } from "../../files/manifests/write.js";
import { readConfiguration } from "../../files/read-configuration.js";
import { parseInput } from "../../model/errors.js";
import { ingestUrl } from "../../model/source.js";
import { CONFIG_KINDS } from "../../model/workspace.js";
import { type Operation, operation } from "./operation.js";

const filesSchema = z
  .array(z.strictObject({ name: z.string().max(1000), text: z.string() }))
  .min(1);

const importSchema = z.strictObject({
  files: filesSchema,
  folder: z
    .string()
    .optional()
    .describe("Where a config.json lies on the relay's machine; for the operator only"),
});

const applySchema = z.strictObject({
  files: filesSchema,
  dryRun: z.boolean().optional(),
  prune: z.boolean().optional(),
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
    }),
  ),
});

const everyKind = <Access extends "read" | "write">(access: Access) =>
  CONFIG_KINDS.map((kind) => `${kind}:${access}` as const);

export const fileOperations: Operation[] = [
  operation({
    method: "post",
    path: "/apply",
    summary: "Apply manifests, all or nothing. Their secrets come as Secret documents among them",
    scopes: everyKind("write"),
    body: applySchema,
    answer: appliedJson,
    async run({ change, body, services }) {
      const { files, dryRun, prune } = parseInput(applySchema, body);
      const manifests = readManifests(files, NO_SECRETS);
      const { changes, notes, before, after } = await load(
        (edit) => change(edit, { dryRun }),
        manifests,
        { by: "admin", prune },
      );
      const lines = differences(changes, before, after);
      return {
        notes,
        changes: changes.map(({ kind, key, action, after: thing }, index) => ({
          kind: MANIFEST_KINDS[kind],
          name: key,
          action,
          difference: lines[index] ?? [],
          ingestUrl:
            thing && "slug" in thing ? ingestUrl(services.publicUrl, after.id, thing) : undefined,
        })),
      };
    },
  }),
  operation({
    method: "get",
    path: "/export",
    summary: "The workspace as manifests, without secrets",
    scopes: everyKind("read"),
    answer: z.object({ yaml: z.string() }),
    run: ({ workspace }) => ({ yaml: exportManifests(workspace) }),
  }),
  operation({
    method: "post",
    path: "/import",
    summary: "Load a config.json or manifests once, all or nothing",
    scopes: everyKind("write"),
    body: importSchema,
    answer: z.object({ report: z.array(z.string()) }),
    async run({ services, workspace, grant, change, body }) {
      const { files, folder } = parseInput(importSchema, body);
      const configuration = readConfiguration(files);
      const loaded = await (grant.workspaceId === undefined
        ? loadOperatorFile(services, workspace.id, configuration, { by: "operator", folder })
        : load(change, configuration, { by: "admin" }));
      return { report: reportOf(loaded) };
    },
  }),
];
