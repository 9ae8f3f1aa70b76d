import { runStep } from "../../lib/concurrency/main-thread.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Policy } from "../validation/kind-rules.js";
import { runSlowChecks } from "../validation/slow-checks.js";
import { Draft, type Edit } from "./draft.js";

/** Runs an edit on a throwaway draft, with every check except the external ones in `review`. */
export async function tryEdit<Result>(
  workspace: Workspace,
  policy: Policy,
  edit: Edit<Result>,
): Promise<Result> {
  const draft = new Draft(workspace, policy);
  const result = await runStep(workspace.id, () => edit(draft));
  await runSlowChecks(workspace, draft.workspace);
  return result;
}
