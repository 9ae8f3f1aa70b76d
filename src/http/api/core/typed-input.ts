// Programs and files may name types and fields that no event has had yet, so the API takes them as
// they are. A request with `Prefer: handling=strict` gets the reading and checks of the slash commands.

import { refuseOversizedInput } from "../../../config/validation/input-limits.js";
import { readListEntries } from "../../../config/validation/typed/list-entries.js";
import { readBoardFields } from "../../../features/explain/typed/board.js";
import type { TypingContext } from "../../../features/explain/typed/context.js";
import { readTypedFilter } from "../../../features/explain/typed/filter.js";
import { Vocabulary } from "../../../features/explain/vocabulary.js";
import { mapInSteps } from "../../../lib/concurrency/main-thread.js";
import { within } from "../../../lib/errors.js";
import type { JsonObject } from "../../../lib/json.js";
import { toCron } from "../../../lib/time/to-cron.js";
import type { ConfigKind } from "../../../model/config/workspace.js";
import type { Call } from "./operation.js";

/** `id` names the stored resource that the input changes. It is undefined for a new resource. */
type Reader = (call: Call, input: JsonObject, id: string | undefined) => Promise<object> | object;

const READERS: Partial<Record<ConfigKind, Reader>> = {
  filters: (call, input, id) =>
    readTypedFilter(
      typingContextOf(call),
      input,
      call.workspace.filters.find((filter) => filter.id === id),
    ),

  async boards(call, input, id) {
    const { boards, filters } = call.workspace;
    const stored = boards.find((board) => board.id === id);
    const filter = filters.find((each) => each.id === (input.filterId ?? stored?.filterId));
    if (!filter) return input;
    // Another filter has other fields, so then the stored fields are checked too.
    const kept = filter.id === stored?.filterId ? undefined : stored;
    const typed = (["per", "field"] as const)
      .map((name) => [name, name in input ? input[name] : kept?.[name]])
      .filter(([, path]) => typeof path === "string");
    const { per, field } = await readBoardFields(
      typingContextOf(call),
      filter,
      Object.fromEntries(typed),
    );
    return { ...input, ...(per && { per }), ...(field && { field }) };
  },

  async lists({ workspace }, input, id) {
    if (!Array.isArray(input.entries)) return input;
    refuseOversizedInput(input);
    const stored = new Set(workspace.lists.find((list) => list.id === id)?.entries);
    const entries = await mapInSteps(workspace.id, input.entries, (line) =>
      typeof line === "string" && !stored.has(line) ? readListEntries(line) : [line],
    );
    return { ...input, entries: entries.flat() };
  },

  schedules(_call, input) {
    const { cronExpression: typed } = input;
    if (typeof typed !== "string") return input;
    refuseOversizedInput(input);
    return { ...input, cronExpression: within(["cronExpression"], () => toCron(typed)) };
  },
};

/** Returns the input to save. Without strict handling, that is the input as it was sent. */
export async function readInput(
  call: Call,
  kind: ConfigKind,
  input: JsonObject,
  id?: string,
): Promise<JsonObject> {
  const read = call.isStrict ? READERS[kind] : undefined;
  return read ? ((await read(call, input, id)) as JsonObject) : input;
}

/** Errors quote the fields and values of stored events, so only a key that may read events uses those. */
function typingContextOf({
  workspaceForRules: workspace,
  policy,
  records,
  grant,
}: Call): TypingContext {
  if (grant.scopes.includes("events:read")) return { workspace, policy, records };
  return {
    workspace,
    policy,
    records: { vocabulary: async (scope) => new Vocabulary(workspace, scope) },
  };
}
