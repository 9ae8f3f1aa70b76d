import { EventEmitter } from "node:events";
import { encryptedRevisionOf } from "../jobs/encrypted-revision.js";
import { jobs, refuseSlowRules } from "../jobs/jobs.js";
import { revisionOf, routerOf } from "../jobs/revision.js";
import { sumOf } from "../lib/chunks.js";
import { GroupCommit } from "../lib/concurrency/group-commit.js";
import { KeyedMutex } from "../lib/concurrency/keyed-mutex.js";
import { runStep } from "../lib/concurrency/main-thread.js";
import { UserError } from "../lib/errors.js";
import { clock } from "../lib/time/clock.js";
import { ClockWatch } from "../lib/time/clock-watch.js";
import type { Source } from "../model/config/source.js";
import type { Directory, Workspace } from "../model/config/workspace.js";
import type { RelayEvent } from "../model/events/event.js";
import { withStoredPieces } from "../storage/file-pieces.js";
import type { Journal } from "../storage/journal.js";
import { bytesOfFiles } from "../storage/tables/files.js";
import { Backlog, MAX_BACKLOG } from "./backlog.js";
import { type Committed, commit } from "./commit.js";
import { CountBackfill } from "./count-backfill.js";
import { hasPassthroughRoute, Passthrough } from "./passthrough.js";
import type { Quota } from "./quota.js";
import {
  bytesOf,
  type CommitEntry,
  type MatchedEvent,
  makeResumable,
  type ParsedRequest,
  SLICE_WEIGHT,
  type Slice,
  splitIntoSlices,
  weightOfSlice,
} from "./slice.js";
import { splitHeaders } from "./split-headers.js";

/** Enough for 5,000 events that each match 500 filters. */
const MAX_BINDINGS_PER_REQUEST = 2_500_000;

/** Less than a full slice, so that no small request shares a commit with a full slice. */
const GROUP_WEIGHT = 0.75 * SLICE_WEIGHT;

export type RecordedEvent = Pick<CommitEntry, "event" | "deliveries">;

export interface RecordResult {
  /** How many events were new. */
  accepted: number;
  /** The first new event, with its deliveries. */
  first: RecordedEvent | undefined;
}

/** Returns, for each of a request's events, the aliases of its players that rules may ask about. */
export type AliasLookup = (
  workspace: Workspace,
  request: ParsedRequest,
) => Promise<RelayEvent["aliases"][]> | undefined;

/**
 * Matches verified events and commits them with their deliveries. Concurrent requests share a
 * commit.
 */
export class Recorder extends EventEmitter<{
  /** A slice was committed. `fresh` are its events that were not duplicates. */
  recorded: [slice: Slice, fresh: RecordedEvent[]];
  /** Everything that one commit stored, in the order of the ids, as soon as it is on disk. */
  committed: [entries: CommitEntry[]];
}> {
  readonly clockWatch = new ClockWatch();
  readonly countBackfill: CountBackfill;
  readonly #directory: Directory;
  readonly #journal: Journal;
  readonly #backlog: Backlog;
  readonly #quota: Quota;
  readonly #aliasesFor: AliasLookup | undefined;
  readonly #largeRequests = new KeyedMutex();
  readonly #commits: GroupCommit<Slice, Committed["results"][number]>;

  constructor(directory: Directory, journal: Journal, quota: Quota, aliasesFor?: AliasLookup) {
    super();
    this.#aliasesFor = aliasesFor;
    this.#commits = new GroupCommit((slices) => this.#commit(slices), GROUP_WEIGHT);
    this.#directory = directory;
    this.#journal = journal;
    this.#backlog = new Backlog((id) => journal.reportsOf(id).queues.countPending(id));
    this.#quota = quota;
    this.countBackfill = new CountBackfill(journal);
  }

  mayPassThrough(workspaceId: string, source: Source): boolean {
    const router = routerOf(revisionOf(this.#directory.workspace(workspaceId)));
    return hasPassthroughRoute(router, source.id);
  }

  /**
   * Resolves once all events are on disk. Every check that can refuse the request runs before its
   * first commit.
   */
  async record(request: ParsedRequest): Promise<RecordResult> {
    const { workspaceId, source, headers, test, files = [] } = request;
    await this.#backlog.requireCapacity(workspaceId);
    const workspace = this.#directory.workspace(workspaceId);
    const revision = await encryptedRevisionOf(workspace, this.#journal.cipher);
    const events = await matchAll(workspace, request, await this.#aliasesFor?.(workspace, request));

    const split = splitHeaders(source, headers, events.length);
    const router = routerOf(revisionOf(workspace));
    const passthrough = await Passthrough.of(router, request, events);
    const slices = splitIntoSlices(events).map(
      (events, index): Slice => ({
        workspaceId,
        source,
        headers,
        test,
        workspace,
        router,
        revision,
        splitHeaders: split,
        events,
        files: index === 0 ? files : undefined,
        passthrough,
      }),
    );
    const bytes =
      split.own.length + split.shared.content.length + sumOf(events, bytesOf) + bytesOfFiles(files);
    const release = await this.#quota.reserve(workspaceId, bytes + (passthrough?.bytes ?? 0));
    try {
      return await withStoredPieces(this.#journal, workspaceId, files, () =>
        this.#recordRequest(events, slices),
      );
    } finally {
      release();
    }
  }

  async #recordRequest(events: MatchedEvent[], slices: readonly Slice[]): Promise<RecordResult> {
    const last = slices.at(-1);
    if (!last || slices.length === 1) return this.#recordSlices(slices);
    const { workspaceId } = last;
    if (events.some(({ deliveryId }) => !deliveryId)) {
      last.resumeIdPrefix = await runStep(workspaceId, () => makeResumable(events));
    }
    // Record one large request at a time. Otherwise the second of two identical requests would be
    // mistaken for a retry of the first.
    return this.#largeRequests.run(workspaceId, () => this.#recordSlices(slices));
  }

  async #recordSlices(slices: readonly Slice[]): Promise<RecordResult> {
    const result: RecordResult = { accepted: 0, first: undefined };
    for (const slice of slices) {
      const fresh = await this.#recordSlice(slice);
      slice.passthrough?.noteCommitted(fresh);
      result.accepted += fresh.length;
      result.first ??= fresh[0];
      this.#backlog.added(
        slice.workspaceId,
        sumOf(fresh, ({ deliveries }) => deliveries.length),
      );
      this.emit("recorded", slice, fresh);
    }
    return result;
  }

  async #recordSlice(slice: Slice): Promise<CommitEntry[]> {
    for (;;) {
      const result = await this.#commits.add(slice.workspaceId, slice, weightOfSlice(slice));
      if ("fresh" in result) return result.fresh;
      for (const counterSeries of result.behind) await this.countBackfill.finish(counterSeries);
    }
  }

  async #commit(slices: readonly Slice[]): Promise<Committed["results"]> {
    const locks = [...new Set(slices.map(({ workspaceId }) => workspaceId))];
    const { results, entries, usage } = await this.#journal.write("ingest", locks, (tables) =>
      commit(tables, slices, this.clockWatch.read(), this.#journal.cipher),
    );
    for (const [workspaceId, bytes] of usage) this.#quota.noteStored(workspaceId, bytes);
    this.emit("committed", entries);
    return results;
  }
}

async function matchAll(
  workspace: Workspace,
  { source, headers, events }: ParsedRequest,
  aliasesByEvent: readonly RelayEvent["aliases"][] = [],
): Promise<MatchedEvent[]> {
  const revision = revisionOf(workspace);
  const matched: MatchedEvent[] = [];
  const receivedAt = clock.now();
  let [bindings, deliveries] = [0, 0];
  for (const [index, event] of events.entries()) {
    const aliases = aliasesByEvent[index];
    const view = { type: event.type, json: event.json, headers, receivedAt, aliases };
    const matchResult = await jobs
      .matchPayload(workspace.id, revision, source.id, view)
      .catch(refuseSlowRules);
    // The spread comes last: a key after it would make V8 build a new hidden class each time.
    matched.push({ matchResult, aliases, ...event });
    bindings += matchResult.bindings;
    deliveries += matchResult.deliveries;
    if (bindings > MAX_BINDINGS_PER_REQUEST || deliveries > MAX_BACKLOG) {
      throw new UserError(
        "One request may produce at most 1,000,000 deliveries and 2,500,000 matches. Send smaller batches.",
        "TOO_LARGE",
      );
    }
  }
  return matched;
}
