import type { CompiledRoute } from "../engine/matching/router.js";
import { BY_SENDER } from "../jobs/incident-reports.js";
import { statusOf, withSampleStatus } from "../jobs/incident-status.js";
import type { IncidentUpdate, Match } from "../jobs/match.js";
import { delayOf } from "../jobs/plan-deliveries.js";
import { isPaused } from "../model/config/resource.js";
import {
  followsUp,
  type Incident,
  isRecovery,
  type KeyedReport,
  SEVERITY,
} from "../model/events/incident.js";
import type { Tables } from "../storage/tables/tables.js";
import { advanceIncident } from "./incident-policy.js";
import type { CommitEntry, IncidentStep, Slice } from "./slice.js";

const LATE = "It arrived after a newer event about the same incident.";
const ENDED_WITHIN_DELAY = "The incident ended within the filter's delay.";

/** An event of a commit, or a stored event that is matched again. */
export interface IncidentEntry
  extends Pick<CommitEntry, "event" | "matchResult" | "matches" | "incidents"> {
  slice: Pick<Slice, "router">;
  isReplay?: boolean;
}

/** Applies the events of one commit to their incidents, and decides what each does to a message. */
export class Incidents {
  readonly #tables: Tables;
  /** By stored key, which includes the source and so differs between workspaces. */
  readonly #current = new Map<string, Incident>();
  readonly #changed = new Set<string>();
  /** The delayed deliveries of these messages would show a state that is already over. */
  readonly #ended: { liveKey: string; filterId: string }[] = [];

  constructor(tables: Tables) {
    this.#tables = tables;
  }

  /**
   * Gives each entry the state of its incidents after the event. Call this before mutes are applied,
   * because a muted incident is open all the same. Tests change no incident.
   */
  async advance(entries: readonly IncidentEntry[]): Promise<void> {
    const reporting = entries.filter(
      ({ event, matchResult }) => matchResult.reports && !event.test,
    );
    for (const workspaceId of new Set(reporting.map(({ event }) => event.workspaceId))) {
      const keys = reporting
        .filter(({ event }) => event.workspaceId === workspaceId)
        .flatMap(({ matchResult }) => [...(matchResult.reports?.values() ?? [])])
        .map(({ storedKey }) => storedKey);
      for (const incident of await this.#tables.incidents.load(workspaceId, keys))
        this.#current.set(incident.storedKey, incident);
    }
    for (const entry of reporting) {
      entry.incidents = new Map();
      for (const [updateBy, report] of entry.matchResult.reports ?? []) {
        const step = this.#step(entry, updateBy, report);
        if (!step) continue;
        entry.incidents.set(updateBy, step);
        this.#current.set(report.storedKey, step.incident);
        this.#changed.add(report.storedKey);
      }
    }
  }

  #step(entry: IncidentEntry, updateBy: string, report: KeyedReport): IncidentStep | undefined {
    const { event, matches, slice } = entry;
    const before = this.#current.get(report.storedKey);
    const matchedIds = matches.flatMap(({ filter }) =>
      filter?.updateBy === updateBy ? filter.id : [],
    );
    // An end that no filter matches is stored too, so that a late beginning is recognised.
    const isInUse =
      updateBy === BY_SENDER || slice.router.updateByValues(event.sourceId).includes(updateBy);
    if (!before && matchedIds.length === 0 && !(isInUse && followsUp(report))) return undefined;

    // A replayed event can be older than the incident's last event, or be that very event.
    const isNew = !entry.isReplay || !before || event.id > before.lastEventId;
    const applied = event.id === before?.lastEventId ? before : undefined;
    const after = isNew ? advanceIncident(before, report, event) : applied;
    // The steps of one occurrence share its posters, which `announce` fills in afterwards.
    if (after && after.id === before?.id) after.posters = before.posters;
    const incident = after ?? before;
    if (!incident) return undefined;
    const earlierFilterIds = incident.filterIds;
    incident.filterIds = [...new Set([...earlierFilterIds, ...matchedIds])];
    return {
      incident,
      isLate: !after,
      isEnding: hasEnded(after) && !hasEnded(before),
      followsUp: followsUp(report),
      earlierFilterIds,
    };
  }

  /**
   * Turns the matches that are left after mutes and cooldowns into updates of live messages, and
   * adds the follow-ups: the updates for filters that posted the incident but did not pass this event.
   */
  announce(entry: IncidentEntry): void {
    const { event, slice, matchResult, incidents } = entry;
    if (event.test) entry.matches = withSampleStatus(entry.matches, matchResult, event.receivedAt);
    if (!incidents) return;

    // All routes of a filter get the same decision, so it is made once per filter.
    const decisions = new Map<string, Partial<Match>>();
    const decide = (route: CompiledRoute, step: IncidentStep, hasPassed: boolean): Match => {
      const id = `${posterIdOf(route)} ${hasPassed}`;
      const decision = decisions.get(id) ?? this.#decide(route, step, hasPassed, event.receivedAt);
      decisions.set(id, decision);
      return { ...route, ...decision, isFollowUpOnly: !hasPassed };
    };
    const passed = entry.matches.map((match) => {
      const step = stepFor(entry, match);
      return step ? decide(match, step, true) : match;
    });
    const passedRoutes = new Set(passed.map(({ index }) => index));
    const followUps = slice.router.routesFrom(event.sourceId).flatMap((route) => {
      const step = passedRoutes.has(route.index) ? undefined : stepFor(entry, route);
      if (!step?.followsUp || step.isLate || isPaused(route.route)) return [];
      const hasPosted = step.incident.posters[posterIdOf(route)] !== undefined;
      if (hasPosted) return decide(route, step, false);
      const endings = endsOfFailures(route, step.incident);
      for (const { update } of endings)
        this.#ended.push({ liveKey: update.key, filterId: posterIdOf(route) });
      return endings;
    });
    entry.matches = [...passed, ...followUps];
  }

  #decide(
    route: CompiledRoute,
    step: IncidentStep,
    hasPassed: boolean,
    now: number,
  ): Partial<Match> {
    const { incident, isLate, isEnding } = step;
    const { latest, posters } = incident;
    const id = posterIdOf(route);
    const poster = posters[id];
    // A filter that has yet to show an open incident shows it by a late event too.
    if (isLate && (poster || latest.state?.isOver)) return { skipReason: LATE };

    if (poster && isEnding) this.#ended.push({ liveKey: incident.id, filterId: id });
    if (poster && isEnding && poster.dueAt > now) poster.isWithdrawn = true;
    const isFollowUp = !hasPassed || poster?.isWithdrawn || latest.isDeletion || latest.isAfterEnd;
    const sequence = isLate ? 0 : incident.sequence;
    const update: IncidentUpdate = {
      ...updateOf(incident, route),
      sequence,
      isNews: !isFollowUp && (!poster || hasWorsened(incident, poster.sequence, route)),
      newsSequence:
        step.earlierFilterIds.includes(id) && !isLate
          ? (incident.worsened?.sequence ?? 1)
          : undefined,
      isFollowUp,
    };
    if (!isFollowUp) posters[id] = { dueAt: now + delayOf(route), ...poster, sequence };
    // A delay keeps short incidents out of the channel. It must not leave a posted one looking open.
    return { update, skipsDelay: poster !== undefined && isEnding };
  }

  /** Call this after the commit's deliveries are stored, because it may cancel some of them. */
  async save(now: number): Promise<void> {
    for (const { liveKey, filterId } of this.#ended) {
      const attempt = { at: now, error: ENDED_WITHIN_DELAY };
      await this.#tables.deliveries.cancelDelayed(liveKey, filterId, attempt);
    }
    const incidents = [...this.#changed].flatMap((key) => this.#current.get(key) ?? []);
    for (const incident of incidents) {
      const { filterIds, latest } = incident;
      incident.isOpen =
        filterIds.length > 0 && latest.state?.isOver === false && !latest.isDeletion;
    }
    for (const workspaceId of new Set(incidents.map((incident) => incident.workspaceId))) {
      const own = incidents.filter((incident) => incident.workspaceId === workspaceId);
      await this.#tables.incidents.save(workspaceId, own);
    }
  }
}

/** The incident whose message the route keeps up to date, or else the sender's own message. */
export function stepFor(
  { incidents }: IncidentEntry,
  { filter }: Pick<CompiledRoute, "filter">,
): IncidentStep | undefined {
  const step = incidents?.get(filter?.updateBy ?? BY_SENDER) ?? incidents?.get(BY_SENDER);
  // A digest is never edited, but a deletion must not be collected as if it were a message.
  return filter?.collect && !step?.incident.latest.isDeletion ? undefined : step;
}

function updateOf(
  { id, storedKey, latest, since }: Incident,
  { filter }: CompiledRoute,
): Omit<IncidentUpdate, "sequence" | "isNews"> {
  return {
    key: id,
    storedKey,
    isDeletion: latest.isDeletion || undefined,
    isIncident: !latest.isSenderMessage,
    name: latest.name,
    status: statusOf(latest, since, filter),
  };
}

/** A filter that takes only failures never posts the retry, so its messages about them show the good end. */
function endsOfFailures(
  route: CompiledRoute,
  incident: Incident,
): (Match & { update: IncidentUpdate })[] {
  if (!isRecovery(incident.latest.state)) return [];
  return (incident.failures?.[posterIdOf(route)] ?? []).map(({ key, sequence }) => ({
    ...route,
    update: {
      ...updateOf(incident, route),
      key,
      sequence: sequence + incident.sequence,
      isNews: false,
      isFollowUp: true,
    },
    isFollowUpOnly: true,
    skipsDelay: true,
  }));
}

function hasEnded(incident: Incident | undefined): boolean {
  return isRecovery(incident?.latest.state) || incident?.latest.isDeletion === true;
}

function posterIdOf({ filter, route }: CompiledRoute): string {
  return filter?.id ?? route.id;
}

/**
 * Whether the incident has got worse since the filter's last update. A run that fails was no
 * problem before, and its message is only posted again if that would ping somebody.
 */
function hasWorsened(
  { worsened, latest }: Incident,
  lastSequence: number,
  { filter }: CompiledRoute,
): boolean {
  if (!worsened || worsened.sequence <= lastSequence || !latest.state?.severity) return false;
  return worsened.from > SEVERITY.none || filter?.style.mention !== undefined;
}
