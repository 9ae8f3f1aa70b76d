import type { CompiledRoute } from "../engine/matching/router.js";
import { BY_SENDER } from "../jobs/incident-reports.js";
import { statusOf, withSampleStatus } from "../jobs/incident-status.js";
import type { IncidentUpdate, Match } from "../jobs/match.js";
import { delayOf } from "../jobs/plan-deliveries.js";
import { followsUp, type Incident, isRecovery, SEVERITY } from "../model/events/incident.js";
import type { Tables } from "../storage/tables/tables.js";
import { advanceIncident } from "./incident-policy.js";
import type { CommitEntry, IncidentStep } from "./slice.js";

const LATE = "It arrived after a newer event about the same incident.";
const ENDED_WITHIN_DELAY = "The incident ended within the filter's delay.";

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

  /** Gives each entry the state of its incidents after the event. Tests change no incident. */
  async advance(entries: readonly CommitEntry[]): Promise<void> {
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
        const before = this.#current.get(report.storedKey);
        const after = advanceIncident(before, report, entry.event);
        // The steps of one occurrence share its posters, which `announce` fills in afterwards.
        if (after && after.id === before?.id) after.posters = before.posters;
        const incident = after ?? before;
        if (!incident) continue;
        entry.incidents.set(updateBy, {
          incident,
          isLate: !after,
          isEnding: hasEnded(after) && !hasEnded(before),
        });
        this.#current.set(report.storedKey, incident);
        this.#changed.add(report.storedKey);
      }
    }
  }

  /**
   * Turns the matches that are left after mutes and cooldowns into updates of live messages, and
   * adds the follow-ups: the updates for filters that posted the incident but did not pass this event.
   */
  announce(entry: CommitEntry): void {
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
      const isDue = step && !step.isLate && followsUp(step.incident.latest);
      return isDue && step.incident.posters[posterIdOf(route)] ? decide(route, step, false) : [];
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
    const isFollowUp = !hasPassed || poster?.isWithdrawn || latest.isDeletion;
    const sequence = isLate ? 0 : incident.sequence;
    const update: IncidentUpdate = {
      key: incident.id,
      sequence,
      isNews: !isFollowUp && (!poster || hasWorsened(incident, poster.sequence, route)),
      isFollowUp,
      isDeletion: latest.isDeletion || undefined,
      isIncident: !latest.isSenderMessage,
      name: latest.name,
      status: statusOf(latest, incident.since, route.filter),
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
      const isPosted = Object.keys(incident.posters).length > 0;
      incident.isOpen = isPosted && incident.latest.state?.isOver === false;
    }
    for (const workspaceId of new Set(incidents.map((incident) => incident.workspaceId))) {
      const own = incidents.filter((incident) => incident.workspaceId === workspaceId);
      await this.#tables.incidents.save(workspaceId, own);
    }
  }
}

/** The incident whose message the route keeps up to date. A sender's deletion applies to any route. */
export function stepFor(
  { incidents }: CommitEntry,
  { filter }: Pick<CompiledRoute, "filter">,
): IncidentStep | undefined {
  const senderMessage = incidents?.get(BY_SENDER);
  if (senderMessage?.incident.latest.isDeletion) return senderMessage;
  return filter?.collect ? undefined : incidents?.get(filter?.updateBy ?? BY_SENDER);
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
