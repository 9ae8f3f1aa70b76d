// The JSON of a workspace's configuration. Resources are stored under the field names of the API.
// The other names that are part of the format are spelled out here, so that a rename elsewhere
// cannot change them unnoticed.
import { runStep } from "../../lib/concurrency/main-thread.js";
import type { ChangeSummary, Step } from "../../model/config/history.js";
import { emptyWorkspace, type Workspace } from "../../model/config/workspace.js";

type StoredSummary<Summary> = Omit<Summary, "descriptions"> & { deeds: string[] };

type StoredStep = StoredSummary<Omit<Step, "followedBy">> & {
  followedBy?: StoredSummary<ChangeSummary>[] | undefined;
};

type StoredWorkspace = Omit<Workspace, "history" | "stateFieldsSince"> & {
  history?: StoredStep[] | undefined;
  recalledSince?: Record<string, number> | undefined;
};

/**
 * Resources and history steps are immutable, so each is stringified once and not at every write.
 */
const jsonByItem = new WeakMap<object, string>();

/** Works in steps, so that a large workspace does not block the main thread. */
export async function serializeWorkspace(workspace: Workspace): Promise<string> {
  const { id, history, stateFieldsSince, ...rest } = workspace;
  const fields: string[] = [];
  for (const [field, value] of Object.entries({ id, ...rest, recalledSince: stateFieldsSince })) {
    if (value === undefined) continue;
    const json = Array.isArray(value) ? await serializeItems(id, value) : JSON.stringify(value);
    fields.push(`"${field}":${json}`);
  }
  if (history) fields.push(`"history":${await serializeItems(id, history, storedStep)}`);
  return `{${fields}}`;
}

export function parseWorkspace(id: string, json: string): Workspace {
  const { history, recalledSince, ...rest }: StoredWorkspace = JSON.parse(json);
  return {
    ...emptyWorkspace(id),
    ...rest,
    ...(history && { history: history.map(parsedStep) }),
    ...(recalledSince && { stateFieldsSince: recalledSince }),
  };
}

async function serializeItems<Item extends object>(
  workspaceId: string,
  items: readonly Item[],
  toStored: (item: Item) => object = (item) => item,
): Promise<string> {
  const texts: string[] = [];
  for (const item of items) {
    let json = jsonByItem.get(item);
    if (json === undefined) {
      json = await runStep(workspaceId, () => JSON.stringify(toStored(item)));
      jsonByItem.set(item, json);
    }
    texts.push(json);
  }
  return `[${texts}]`;
}

function storedStep({ descriptions, followedBy, ...rest }: Step): StoredStep {
  const later = followedBy?.map(({ descriptions, ...summary }) => ({
    ...summary,
    deeds: descriptions,
  }));
  return { ...rest, deeds: descriptions, followedBy: later };
}

function parsedStep({ deeds, followedBy, ...rest }: StoredStep): Step {
  const later = followedBy?.map(({ deeds, ...summary }) => ({ ...summary, descriptions: deeds }));
  return { ...rest, descriptions: deeds, ...(later && { followedBy: later }) };
}
