import type { Feeds } from "../api/types.js";
import type { WorkspaceClient } from "../api/workspace.js";
import type { FilterFields } from "./draft.js";

/** In the address, this and a feed's name stand in place of a filter's id. */
export const FEED_PREFIX = "new-";

/** What the form of a new filter starts with, when it starts from a feed. Nothing is saved yet. */
export interface FeedStart {
  name: string;
  remark: string | undefined;
  fields: FilterFields;
}

export async function loadFeedStart(
  workspace: WorkspaceClient,
  name: string,
  circle: string | undefined,
): Promise<FeedStart> {
  const [{ data }, filters] = await Promise.all([
    workspace.get<Feeds>("feeds"),
    workspace.all("filters"),
  ]);
  const feed = data.find((each) => each.name === name);
  if (!feed) throw new Error(`There is no feed "${name}".`);
  const taken = new Set(filters.map((filter) => filter.name.toLowerCase()));
  let freeName = name;
  for (let suffix = 2; taken.has(freeName); suffix += 1) freeName = `${name}-${suffix}`;
  const conditions: FilterFields["conditions"] = feed.needsCircle
    ? [{ field: "any_position", operator: "within", value: circle ?? "" }]
    : feed.filter.conditions;
  return { name, remark: feed.remark, fields: { ...feed.filter, name: freeName, conditions } };
}
