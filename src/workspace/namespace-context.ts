import { ownedBy, usableBy } from "../config/resources/namespace-share.js";
import { confinedEdit } from "../config/resources/namespaces/namespaces.js";
import { getById } from "../config/validation/kinds.js";
import { previewBoard } from "../features/boards/view.js";
import { dryRun } from "../features/explain/dry-run.js";
import { isDeliveryIn, namespaceRecords } from "../features/explain/namespace-records.js";
import { openIncidents } from "../features/incidents/open-incidents.js";
import { PlayerDirectory } from "../features/players/directory.js";
import { playerSourcesOf } from "../features/players/sources.js";
import { UserError } from "../lib/errors.js";
import { allDestinations } from "../model/config/schedule.js";
import type { Workspace } from "../model/config/workspace.js";
import type { StoredDelivery } from "../model/events/delivery.js";
import type { ContextParts, WorkspaceContext } from "./context.js";

export function confinementError(namespace: string): UserError {
  return new UserError(
    `This key is confined to the Kubernetes namespace ${namespace}, and this request reaches beyond it. Use a key that is not confined.`,
    "FORBIDDEN",
  );
}

/**
 * Narrows a context to what a Kubernetes namespace made. It lists every member instead of spreading
 * `whole`, so that a new member does not compile until it is confined or refused here.
 */
export function confineContext(
  parts: ContextParts,
  whole: WorkspaceContext,
  namespace: string,
): WorkspaceContext {
  const { id } = whole.workspace;
  const own = (): Workspace => ownedBy(namespace, whole.workspace);
  const usable = (): Workspace => usableBy(namespace, whole.workspace);
  const isOwnDelivery = (delivery: StoredDelivery): boolean => isDeliveryIn(own(), delivery);
  const refuse = (): never => {
    throw confinementError(namespace);
  };
  const records = namespaceRecords(parts, id, namespace, refuse);
  // The directory catches up on all sources at once, so it needs the whole workspace.
  const directory = (): PlayerDirectory =>
    new PlayerDirectory(parts, whole.workspace, playerSourcesOf(own()));
  return {
    get workspace() {
      return own();
    },
    get workspaceForRules() {
      return usable();
    },
    records,
    searchEvents: (search, page) =>
      records.search({ ...search, playerIdOf: (text) => directory().idOf(text) }, page),
    change: (edit, options) => whole.change(confinedEdit(namespace, edit), options),
    refusals: async () =>
      (await whole.refusals()).filter(({ sourceId }) =>
        own().sources.some((source) => source.id === sourceId),
      ),
    boards: {
      view: whole.boards.view,
      reset: whole.boards.reset,
      preview: (board) => previewBoard(parts, usable(), board),
    },
    openIncidents(page) {
      const sourceIds = own().sources.map((source) => source.id);
      return openIncidents(parts.journal.reportsOf(id), usable(), sourceIds, page);
    },
    players: { directory, forget: refuse },
    replayFailed(only) {
      if (only.filterId !== undefined) getById(own(), "filters", only.filterId);
      const destinationIds = allDestinations(own()).map((destination) => destination.id);
      return whole.replayFailed({ ...only, within: { destinationIds, covers: isOwnDelivery } });
    },
    replayEvent: (event, only) => parts.replayer.replayEvent(event, only, isOwnDelivery),
    dryRunEvent: (source, event, count) => dryRun(parts.sandbox, usable(), source, event, count),

    // These act only on their arguments, which the caller can get only from the members above.
    publicUrl: whole.publicUrl,
    policy: whole.policy,
    isConnected: whole.isConnected,
    lastHandshakeAt: whole.lastHandshakeAt,
    destinationFor: whole.destinationFor,
    sourceNameFor: whole.sourceNameFor,
    withMessage: whole.withMessage,
    replayDelivery: whole.replayDelivery,
    cancelDelivery: whole.cancelDelivery,
    cancelWaiting: whole.cancelWaiting,
    runSchedule: whole.runSchedule,
    sendTest: whole.sendTest,
    runTransform: whole.runTransform,

    get irreversible() {
      return refuse();
    },
    get waitingPosts() {
      return refuse();
    },
    get stash() {
      return refuse();
    },
    get logins() {
      return refuse();
    },
    loadAsOperator: refuse,
    warnings: refuse,
    emptyRequests: refuse,
    wipe: refuse,
    wakeQueue: refuse,
    asMember: refuse,
    asModerator: refuse,
  };
}
