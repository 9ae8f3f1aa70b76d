import { STORED_EVENTS } from "../populate.js";
import { report, whole } from "../report.js";
import { STORES, type StoreName } from "../store.js";
import { startRelay } from "../subject.js";
import type { Workspace } from "../workspace.js";

interface Page {
  data: unknown[];
  pagination: { nextCursor: string | null };
}

/** Each query, and whether a stored kill matches it. The oldest kill's victim is v0. */
const QUERIES: Record<string, [query: string, hasMatch: boolean]> = {
  "a word in every event": ["search=ADA", true],
  "a player in the oldest event": ["search=V0", true],
  "a word in no event": ["search=%D0%9F%D1%91%D1%82%D1%80", false],
  "a word that is only a field's name": ["search=murderer", false],
  "a time before all events": ["to=2020-01-01", false],
};

export async function search(): Promise<void> {
  for (const storeName of Object.keys(STORES) as StoreName[]) {
    const relay = await startRelay({ storeName, storedEvents: STORED_EVENTS });
    const [workspace] = relay.workspaces;
    if (!workspace) throw new Error("The relay has no guild");
    console.log(`Searching ${whole(STORED_EVENTS)} events on ${storeName}:`);
    for (const [work, [query, hasMatch]] of Object.entries(QUERIES)) {
      const { times, isFound } = await untilFound(workspace, query);
      if (isFound !== hasMatch) throw new Error(`The search for ${work} gave a wrong result`);
      report(
        `  ${work}`,
        `requests: ${times.length}, longest ${whole(Math.max(...times))} ms`,
        "1 s",
      );
    }
    await relay.stop();
  }
}

/** Follows the cursor to the first match or to the end, and times each request. */
async function untilFound(
  workspace: Workspace,
  query: string,
): Promise<{ times: number[]; isFound: boolean }> {
  const times: number[] = [];
  for (let cursor: string | null = ""; cursor !== null; ) {
    const startedAt = performance.now();
    const page: Page = await workspace.get(`/events?${query}&cursor=${cursor}`);
    times.push(performance.now() - startedAt);
    if (page.data.length > 0) return { times, isFound: true };
    cursor = page.pagination.nextCursor;
  }
  return { times, isFound: false };
}
