import { z } from "zod";
import { undo } from "../../config/resources/history.js";
import { previewUndo } from "../../config/resources/undo-preview.js";
import { withinDeadline } from "../../discord/rest/deadline.js";
import { UserError } from "../../lib/errors.js";
import type { Grant } from "../../model/config/api-key.js";
import type { ChangeSummary, Step } from "../../model/config/history.js";
import { etagJson, matches, toEtag } from "./core/etags.js";
import { type Call, type Operation, operation, requireScopes, scopeFor } from "./core/operation.js";

const changeJson = z.object({
  // The API's published name for a change's `descriptions`.
  deeds: z.array(z.string()).describe("What the change was"),
  at: z.iso.datetime(),
  by: z.object({ userId: z.string(), keyName: z.string(), isOperator: z.boolean() }).partial(),
});

export const undoneJson = changeJson.extend({
  undone: z
    .boolean()
    .describe("False for a revoked key or a replaced secret, which cannot be restored"),
});

const previewedChangeJson = changeJson.extend({
  isOwn: z.boolean().describe("Whether the Discord user of this dashboard login made it"),
  userName: z.string().optional().describe("The name of the Discord user who made it, if known"),
});

export const undoPreviewJson = previewedChangeJson.extend({
  reversible: z.boolean().describe("When false, undo only drops the change from the history"),
  followedBy: z.array(previewedChangeJson).describe("What happened since, and cannot be undone"),
  warnings: z.array(z.string()),
  etag: etagJson,
});

export const undoOperations: Operation[] = [
  operation({
    method: "post",
    path: "/undo",
    summary: "Take back the workspace's last change; needs the write scope of all that it touched",
    scopes: ["filters:write"],
    ifMatch: "GET /undo",
    answer: undoneJson,
    async run({ change, grant, ifMatch, irreversible }) {
      const actions = await irreversible.latest();
      return change((draft) => {
        const { workspace } = draft;
        const isExpected = workspace.history?.length
          ? matches(ifMatch, previewUndo(workspace, actions).version)
          : ifMatch === undefined;
        if (!isExpected)
          throw new UserError(
            "The change in If-Match is no longer the last thing that happened, so nothing was taken back. GET /undo shows what is next.",
            "PRECONDITION_FAILED",
          );
        const { descriptions, at, by, reversals = [] } = undo(draft);
        requireScopes(grant, [...new Set(reversals.map(({ kind }) => scopeFor(kind, "write")))]);
        return { deeds: descriptions, at, by, undone: reversals.length > 0 };
      });
    },
  }),
  operation({
    method: "get",
    path: "/undo",
    summary: "Show what POST /undo would take back, whose change it was, and when",
    scopes: ["filters:read"],
    answer: undoPreviewJson,
    async run(call) {
      const { workspace, grant, irreversible } = call;
      const preview = previewUndo(workspace, await irreversible.latest());
      const [step, followedBy] = await Promise.all([
        view(call, preview.step),
        Promise.all(preview.followedBy.map((later) => view(call, later))),
      ]);
      return {
        ...step,
        reversible: preview.isReversible,
        followedBy,
        warnings: missingReadScopes(preview.step, grant).length > 0 ? [] : preview.warnings,
        etag: toEtag(preview.version),
      };
    },
  }),
];

/** A summary names resources, so it is shown only to a caller who may read them. */
async function view(
  { grant, discord, workspace }: Call,
  change: ChangeSummary,
): Promise<z.input<typeof previewedChangeJson>> {
  const missing = missingReadScopes(change, grant);
  const hidden = [`made a change that needs ${missing.join(" and ")} to be shown`];
  const { descriptions, at, by } = change;
  const isOwn = "userId" in by && by.userId === grant.userId;
  const userName =
    discord && "userId" in by && !isOwn
      ? await withinDeadline(discord.memberName(workspace.id, by.userId)).catch(() => undefined)
      : undefined;
  return { deeds: missing.length > 0 ? hidden : descriptions, at, by, isOwn, userName };
}

function missingReadScopes(
  { kinds, reversals = [] }: Pick<Step, "kinds" | "reversals">,
  grant: Grant,
): string[] {
  // A login by link lacks the scopes for keys, but its holder sees the same summaries in Discord.
  if (grant.userId !== undefined) return [];
  const touched = kinds ?? reversals.map(({ kind }) => kind);
  const scopes = new Set(touched.map((kind) => scopeFor(kind, "read")));
  return [...scopes].filter((scope) => !grant.scopes.includes(scope));
}
