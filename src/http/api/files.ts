import { z } from "zod";
import { describeChange, load } from "../../config/load.js";
import { readConfiguration } from "../../config/read-configuration.js";
import { parseInput } from "../../model/errors.js";
import { CONFIG_KINDS } from "../../model/workspace.js";
import { type Operation, operation } from "./operation.js";

const importSchema = z.strictObject({
  name: z.string().max(1000),
  text: z.string(),
  folder: z
    .string()
    .optional()
    .describe("Where the file lies on the relay's machine; for the operator only"),
});

export const fileOperations: Operation[] = [
  operation({
    method: "post",
    path: "/import",
    summary: "Load a configuration file once, all or nothing",
    scopes: CONFIG_KINDS.map((kind) => `${kind}:write` as const),
    body: importSchema,
    answer: z.object({ report: z.array(z.string()) }),
    async run({ services, workspace, grant, body }) {
      const { folder, ...file } = parseInput(importSchema, body);
      const occasion =
        grant.workspaceId === undefined
          ? ({ by: "operator", folder } as const)
          : ({ by: "admin" } as const);
      const { changes, notes } = await load(
        services,
        workspace.id,
        readConfiguration(file),
        occasion,
      );
      return { report: [...notes, ...changes.map(describeChange)] };
    },
  }),
];
