import { z } from "zod";
import { undo } from "../../catalog/history.js";
import { scopeFor } from "../../model/api-key.js";
import { type Operation, operation, requireScopes } from "./operation.js";

export const undoneJson = z.object({
  deeds: z.array(z.string()).describe("What the change was"),
  at: z.iso.datetime(),
  by: z.object({ userId: z.string(), keyName: z.string(), isOperator: z.boolean() }).partial(),
  undone: z.boolean().describe("False for a revoked key or a replaced secret, which stay so"),
});

export const undoOperation: Operation = operation({
  method: "post",
  path: "/undo",
  summary: "Take back the workspace's last change; needs the write scope of all that it touched",
  scopes: ["filters:write"],
  answer: undoneJson,
  run: ({ change, grant }) =>
    change((draft) => {
      const { deeds, at, by, reversals = [] } = undo(draft);
      const scopes = reversals.map(({ kind }) =>
        kind === "keys" ? "keys:write" : scopeFor(kind, "write"),
      );
      requireScopes(grant, [...new Set(scopes)]);
      return { deeds, at, by, undone: reversals.length > 0 };
    }),
});
