import type { Configuration } from "../config/import/common/configuration.js";
import { type LoadResult, loadConfigFile } from "../config/import/load.js";
import type { WatchedFile } from "../config/import/watched-file.js";
import type { Catalog, ChangeOptions } from "../config/resources/catalog.js";
import type { Edit } from "../config/resources/draft.js";
import { withOwnerWarning } from "../config/resources/namespaces/owned-edits.js";
import type { Policy } from "../config/validation/kind-rules.js";
import type { DeliveryRenderer } from "../delivery/batching/renderer.js";
import { cancelDelivery, cancelWaiting } from "../delivery/queue/cancel.js";
import type { Replayer, ReplayResult, ReplayTarget } from "../delivery/queue/replay.js";
import type { QueueScheduler } from "../delivery/queue/scheduler.js";
import { WaitingPosts } from "../delivery/queue/waiting-posts.js";
import type { WakeReason } from "../delivery/queue/wake-reason.js";
import { BANNED, ban } from "../delivery/senders/discord/ban.js";
import type { Tunnels } from "../delivery/senders/tunnels.js";
import { renderCard } from "../engine/rendering/card.js";
import type { Sandbox } from "../engine/transforms/sandbox.js";
import {
  type BoardView,
  boardViewOf,
  boardWarnings,
  previewBoard,
} from "../features/boards/view.js";
import { type DryRun, dryRun } from "../features/explain/dry-run.js";
import { type RecordReader, Records, type RecordsParts } from "../features/explain/records.js";
import {
  destinationFor,
  type KnownDestination,
  sourceNameFor,
} from "../features/explain/removed-resources.js";
import type { EventSearch, SearchPage } from "../features/explain/search.js";
import { openIncidents } from "../features/incidents/open-incidents.js";
import { runScheduleNow } from "../features/notices/schedules.js";
import { PlayerDirectory } from "../features/players/directory.js";
import { forgetPlayer } from "../features/players/forget.js";
import type { PlayerIndexer } from "../features/players/indexer.js";
import { PublicStats } from "../features/players/public-stats.js";
import { playerSourcesOf } from "../features/players/sources.js";
import type { Handshakes } from "../ingest/handshakes.js";
import type { RecordedEvent, Recorder } from "../ingest/recorder.js";
import type { Refusals } from "../ingest/refusals.js";
import type { ParsedRequest } from "../ingest/slice.js";
import type { Translator } from "../languages/translator.js";
import { MINUTE } from "../lib/duration.js";
import { randomId } from "../lib/ids.js";
import type { Board } from "../model/config/board.js";
import type { Destination } from "../model/config/destination.js";
import type { Actor } from "../model/config/history.js";
import type { Schedule } from "../model/config/schedule.js";
import type { Source } from "../model/config/source.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Delivery, StoredDelivery } from "../model/events/delivery.js";
import { type EventHead, type EventView, serialized } from "../model/events/event.js";
import type { Message } from "../model/events/message.js";
import type { ShortLived } from "../storage/key-value/short-lived.js";
import type { PageRequest } from "../storage/sql/paging.js";
import type { Refusal } from "../storage/tables/refusals.js";
import type { ModeratorScope } from "./access.js";
import { IrreversibleActions } from "./irreversible-actions.js";
import type { Holder, Logins } from "./logins.js";
import { ModeratorContext } from "./moderator-context.js";
import { warningsFor } from "./warnings.js";
import { type WipeRequest, wipeSource } from "./wipe-source.js";

/**
 * Everything that a slash command or an API operation may use. A context is bound to one workspace
 * and gives no access to any other.
 */
export interface WorkspaceContext {
  /** The workspace's current configuration. Each read returns the latest revision. */
  readonly workspace: Workspace;
  /** `workspace`, plus the lists that a confined key's rules may name but the key cannot read. */
  readonly workspaceForRules: Workspace;
  publicUrl: string;
  /** The installation's settings that configuration is validated against. */
  policy: Policy;
  /** Reads the workspace's stored events and deliveries. */
  records: RecordReader;
  irreversible: IrreversibleActions;
  waitingPosts: WaitingPosts;
  /**
   * Edits the configuration. An edit to a resource that the `--config` file or a Kubernetes
   * namespace owns causes a warning, unless `byOwner` says that the edit comes from that owner.
   */
  change<Result>(
    edit: Edit<Result>,
    options?: ChangeOptions & { byOwner?: boolean },
  ): Promise<Result>;
  /**
   * Imports a configuration with the operator's privileges: it may claim legacy URLs, and import
   * cftools-relay's history from `folder`. Call this only for the operator's key.
   */
  loadAsOperator(configuration: Configuration, folder: string | undefined): Promise<LoadResult>;
  /** Problems that affect the whole workspace, as one message each. */
  warnings(): Promise<string[]>;
  /**
   * Requests that the workspace's sources refused. Refusals from before a source's last change are
   * left out, because that change may have fixed the cause.
   */
  refusals(): Promise<Refusal[]>;
  /** Requests that were accepted but contained no event. */
  emptyRequests(): Promise<Refusal[]>;
  /** Whether a tunnel has an agent connected. Undefined for other types of destination. */
  isConnected(destination: Destination): Promise<boolean | undefined>;
  lastHandshakeAt(source: Source): Promise<number | undefined>;
  /** Stores a value for 15 minutes under a token, for state too large for a button's custom id. */
  stash: {
    put(value: unknown): Promise<string>;
    get<Value>(token: string): Promise<Value | undefined>;
  };
  /** A delivery's destination, even if the destination has since been removed. */
  destinationFor(delivery: StoredDelivery): Promise<KnownDestination>;
  /** The name of an event's source, even if the source has since been removed. */
  sourceNameFor(event: EventHead): Promise<string | undefined>;
  /**
   * Renders a delivery's message and reserves memory for it while `use` runs. The message is
   * undefined if the delivery's transform has not run yet.
   */
  withMessage(
    delivery: StoredDelivery,
    use: (message: Message | undefined) => Promise<void>,
  ): Promise<void>;
  boards: {
    view(board: Board): Promise<BoardView>;
    /** Computes the standings of a board, saved or not, from the latest events. */
    preview(board: Board): Promise<BoardView>;
    reset(board: Board): Promise<void>;
  };
  /** The open incidents of all sources, latest first. */
  openIncidents(page: PageRequest): ReturnType<typeof openIncidents>;
  players: {
    directory(): PlayerDirectory;
    /** Erases a player from everything that is stored. Returns how many events that removed. */
    forget(playerId: string): Promise<number>;
  };
  /** Ends a source's streaks, stats and boards. */
  wipe(request: WipeRequest): Promise<void>;
  /** Returns the context that commands for every member get. */
  asMember(t: Translator): PublicStats;
  /** Returns the much narrower context that a moderator's commands and buttons get. */
  asModerator(scope: ModeratorScope, userId: string, t: Translator): ModeratorContext;
  wakeQueue(destinationId: string, reason: WakeReason): void;
  replayFailed(only: Parameters<Replayer["replayFailed"]>[1]): Promise<ReplayResult>;
  replayEvent(event: EventHead, only?: ReplayTarget): Promise<number>;
  replayDelivery(delivery: StoredDelivery, only?: ReplayTarget): Promise<number>;
  /** Returns 1, or 0 if the delivery is no longer pending. */
  cancelDelivery(delivery: StoredDelivery): Promise<number>;
  /** Cancels a destination's pending deliveries of the events up to `lastEventId`. Returns how many. */
  cancelWaiting(destinationId: string, lastEventId: string): Promise<number>;
  runSchedule(schedule: Schedule): Promise<Delivery>;
  /** Like `records.search`, and finds a player's events by any id that the directory knows. */
  searchEvents(search: EventSearch, page: PageRequest): Promise<SearchPage>;
  /**
   * Records an event marked as a test. It is handled like a real event, without the signature
   * check.
   */
  sendTest(
    source: Source,
    event: EventView,
    test: NonNullable<ParsedRequest["test"]>,
  ): Promise<RecordedEvent | undefined>;
  dryRunEvent(source: Source, event: EventView, count: number): Promise<DryRun>;
  /** Runs a transform in the sandbox. Both the input and the result are JSON text. */
  runTransform(code: string, json: string): Promise<string>;
  logins: {
    createLink(holder: Holder): Promise<string>;
    holders(): Promise<Holder[]>;
    endAll(): Promise<Holder[]>;
  };
}

export interface ContextParts extends RecordsParts {
  publicUrl: string;
  quota: number;
  catalog: Catalog;
  file: WatchedFile | undefined;
  recorder: Recorder;
  refusals: Refusals;
  handshakes: Handshakes;
  shortLived: ShortLived;
  queues: QueueScheduler;
  tunnels: Tunnels;
  renderer: DeliveryRenderer;
  replayer: Replayer;
  sandbox: Sandbox;
  logins: Logins;
  playerIndexer: PlayerIndexer;
}

/**
 * Creates the context of workspace `id`, whose changes are attributed to `by`. `warn` is called
 * when a change touches a resource that the `--config` file or a Kubernetes namespace will revert.
 */
export function openContext(
  parts: ContextParts,
  id: string,
  by: Actor,
  warn: (warning: string) => void,
): WorkspaceContext {
  const { catalog, file, publicUrl, replayer, sandbox, logins } = parts;
  const records = new Records(id, parts);
  const irreversible = new IrreversibleActions(id, parts);
  const author = { id: randomId("chg"), by };
  const change: WorkspaceContext["change"] = (edit, { byOwner, ...options } = {}) =>
    catalog.change(id, byOwner ? edit : withOwnerWarning(file, edit, warn), { ...options, author });
  const forget = async (playerId: string): Promise<number> => {
    await irreversible.record({ by, descriptions: ["erased a player"], kinds: ["sources"] });
    return forgetPlayer(parts, catalog.workspace(id), playerId);
  };
  const playerDirectory = (): PlayerDirectory =>
    new PlayerDirectory(parts, catalog.workspace(id), playerSourcesOf(catalog.workspace(id)));
  const wakeQueue: WorkspaceContext["wakeQueue"] = (destinationId, reason) =>
    parts.queues.wakeNow({ workspaceId: id, destinationId }, reason);
  return {
    get workspace() {
      return catalog.workspace(id);
    },
    get workspaceForRules() {
      return catalog.workspace(id);
    },
    publicUrl,
    policy: catalog.policy,
    records,
    irreversible,
    waitingPosts: new WaitingPosts(id, parts),
    change,
    loadAsOperator: (configuration, folder) =>
      loadConfigFile(parts, id, configuration, { by: "operator", folder }),
    warnings: async () => [
      ...(ban.isActive ? [BANNED] : []),
      ...[parts.directory.whyClosed(id)].filter((reason) => reason !== undefined),
      ...(file?.workspaceId === id && file.lastError
        ? [`${file.lastError} The last good configuration stays in force.`]
        : []),
      ...(await boardWarnings(parts.journal.of(id), catalog.workspace(id))),
      ...warningsFor(catalog.workspace(id), await records.usage(), parts.quota),
    ],
    emptyRequests: () => parts.refusals.list(id, "empty"),
    refusals: async () =>
      (await parts.refusals.list(id)).filter(({ sourceId, lastAt }) =>
        catalog
          .workspace(id)
          .sources.some(
            (source) => source.id === sourceId && lastAt >= Date.parse(source.updatedAt),
          ),
      ),
    isConnected: async ({ id, type }) =>
      type === "tunnel" ? parts.tunnels.isConnected(id) : undefined,
    lastHandshakeAt: (source) => parts.handshakes.latest(source.id),
    stash: {
      async put(value) {
        const token = randomId("tmp");
        await parts.shortLived.put(`stash ${id} ${token}`, value, 15 * MINUTE);
        return token;
      },
      get: (token) => parts.shortLived.get(`stash ${id} ${token}`),
    },
    destinationFor: (delivery) => destinationFor(parts, delivery),
    sourceNameFor: (event) => sourceNameFor(parts, event),
    withMessage: (delivery, use) => withMessage(parts, delivery, use),
    boards: {
      view: (board) => boardViewOf(parts.journal.of(id), catalog.workspace(id), board),
      preview: (board) => previewBoard(parts, catalog.workspace(id), board),
      async reset(board) {
        const descriptions = [`reset the board "${board.name}"`];
        await irreversible.record({ by, descriptions, kinds: ["boards"] });
        await parts.journal.write(id, [id], ({ boards }, now) =>
          boards.noteReset(id, board.id, now),
        );
      },
    },
    openIncidents(page) {
      const workspace = catalog.workspace(id);
      const sourceIds = workspace.sources.map((source) => source.id);
      return openIncidents(parts.journal.reportsOf(id), workspace, sourceIds, page);
    },
    players: {
      directory: playerDirectory,
      forget,
    },
    wipe: (request) => wipeSource({ ...parts, irreversible, change, by }, id, request),
    asMember: (t) => new PublicStats(parts, catalog.workspace(id), t),
    asModerator: (scope, userId, t) =>
      new ModeratorContext(
        {
          ...parts,
          workspaceId: id,
          change: (edit) => catalog.change(id, withOwnerWarning(file, edit, warn, t), { author }),
          forgetPlayer: forget,
        },
        scope,
        userId,
        t,
      ),
    wakeQueue,
    replayFailed: (only) => replayer.replayFailed(id, only),
    replayEvent: (event, only) => replayer.replayEvent(event, only),
    replayDelivery: (delivery, only) => replayer.replayDelivery(delivery, only),
    cancelDelivery: (delivery) =>
      cancelDelivery(parts.journal, delivery).finally(() =>
        wakeQueue(delivery.destinationId, "recheck"),
      ),
    cancelWaiting: (destinationId, lastEventId) =>
      cancelWaiting(parts.journal, { workspaceId: id, destinationId }, lastEventId).finally(() =>
        wakeQueue(destinationId, "recheck"),
      ),
    async runSchedule(schedule) {
      const delivery = await runScheduleNow(parts, catalog.workspace(id), schedule);
      parts.queues.wake(delivery);
      return delivery;
    },
    searchEvents: (search, page) =>
      records.search({ ...search, playerIdOf: (text) => playerDirectory().idOf(text) }, page),
    sendTest: async (source, event, test) =>
      (
        await parts.recorder.record({
          workspaceId: id,
          source,
          headers: event.headers,
          events: [serialized(event)],
          test: { ...test, remembered: event.remembered },
        })
      ).first,
    dryRunEvent: (source, event, count) =>
      dryRun(sandbox, catalog.workspace(id), source, event, count),
    runTransform: (code, json) => sandbox.run(id, code, json),
    logins: {
      createLink: (holder) => logins.createLink(publicUrl, id, holder),
      holders: () => logins.holders(id),
      endAll: () => logins.endAll(id),
    },
  };
}

async function withMessage(
  parts: ContextParts,
  delivery: StoredDelivery,
  use: (message: Message | undefined) => Promise<void>,
): Promise<void> {
  if (delivery.transform === "due") return use(undefined);
  const { type: target } = await destinationFor(parts, delivery);
  await parts.memoryBudget.use(
    delivery.workspaceId,
    delivery.keptBytes || delivery.event.bytes,
    async () => {
      const [message] = await parts.renderer.render([delivery], target);
      const { live: update } = delivery;
      return use(message && update ? renderCard({ message, update }, target) : message);
    },
  );
}
