import {
  applyStateInputs,
  relatedSubjectsOf,
  type StateInput,
  type StateStore,
  subjectsOf,
} from "../jobs/provider-state.js";
import { hashKey } from "../lib/hash-key.js";
import type { Json } from "../lib/json.js";
import { timeOf } from "../model/events/event.js";
import {
  bytesOfState,
  type ProviderStateRow,
  workspaceOfStateKey,
} from "../storage/tables/provider-state.js";
import type { Tables } from "../storage/tables/tables.js";
import type { ProvisionalFields } from "./provisional-fields.js";
import type { CommitEntry } from "./slice.js";

type Input = { workspaceId: string; stateInput: StateInput };

/**
 * Updates provider state, such as kill streaks, and gives each event the fields derived from it.
 * Returns the bytes that this adds, by workspace.
 */
export async function updateProviderState(
  tables: Tables,
  entries: readonly CommitEntry[],
  now: number,
  provisional: ProvisionalFields,
): Promise<[workspaceId: string, bytes: number][]> {
  const inputs = entries.flatMap(({ event: { workspaceId }, matchResult }) =>
    matchResult.stateInputs.map((stateInput): Input => ({ workspaceId, stateInput })),
  );
  if (inputs.length === 0) return [];

  const stored = new Map<string, ProviderStateRow>();
  /** `undefined` for a state that is to be deleted. */
  const changed = new Map<string, ProviderStateRow | undefined>();
  const stateAt = (key: string): Json | undefined => {
    const row = (changed.has(key) ? changed : stored).get(key);
    return row && row.expires_at > now ? JSON.parse(row.state) : undefined;
  };
  const load = async (keys: readonly string[]): Promise<void> => {
    const missing = [...new Set(keys)].filter((key) => !stored.has(key));
    for (const row of await tables.providerState.load(missing)) stored.set(row.key, row);
  };

  const subjects = inputs.flatMap((input) =>
    keysOf(input, subjectsOf(input.stateInput)).map((key) => ({ input, key })),
  );
  await load(subjects.map(({ key }) => key));
  await load(
    subjects.flatMap(({ input, key }) =>
      keysOf(input, relatedSubjectsOf(input.stateInput, stateAt(key))),
    ),
  );

  for (const entry of entries) {
    const { event, matchResult } = entry;
    const states: StateStore = {
      get: (scope, subject) => stateAt(stateKeyOf(event.workspaceId, scope, subject)),
      set(scope, subject, state, keepMs) {
        // A test event gets its fields, but does not change the state.
        if (event.test) return;
        const key = stateKeyOf(event.workspaceId, scope, subject);
        const row = { key, state: JSON.stringify(state), expires_at: now + keepMs };
        changed.set(key, state === undefined ? undefined : row);
      },
    };
    // A sample may bring its own fields.
    event.remembered ??= applyStateInputs(
      matchResult.stateInputs,
      timeOf(event),
      states,
      provisional.observerFor(entry),
    );
  }

  await tables.providerState.save([...changed.values()].filter((row) => row !== undefined));
  await tables.providerState.remove(
    [...changed].flatMap(([key, row]) => (!row && stored.has(key) ? key : [])),
  );
  return [...changed].map(([key, row]) => [
    workspaceOfStateKey(key),
    bytesOfState(row?.state ?? null) - bytesOfState(stored.get(key)?.state ?? null),
  ]);
}

function keysOf({ workspaceId, stateInput }: Input, subjects: readonly string[]): string[] {
  return subjects.map((subject) => stateKeyOf(workspaceId, stateInput.scope, subject));
}

export function stateKeyOf(workspaceId: string, scope: string, subject: string): string {
  return `${workspaceId} ${hashKey(`${scope} ${subject}`).slice(0, 16)}`;
}
