// An incident is a thing whose state several events report, such as an alert, a monitor, a pull
// request or a CI run. These types are stored as JSON, so their field names are part of the format.

/** How bad an open incident is. A change to a higher severity is posted as a new message. */
export const SEVERITY = { none: 0, info: 1, warning: 2, critical: 3 } as const;

export interface IncidentState {
  /** A lower-case word or two, such as `firing` or `merged`. */
  name: string;
  /** `#rrggbb` */
  color: string;
  severity: number;
  isOver: boolean;
}

/** One of the things that an incident groups, such as one alert of an alert group. */
export interface IncidentPart {
  id: string;
  /** When the part last began, which tells one episode from the next. */
  since: number;
  isOver: boolean;
}

/** The most parts that are compared and remembered for one incident. */
export const MAX_PARTS = 200;

/** What one event says about an incident. */
export interface IncidentReport {
  /** The same for all of a source's events about this incident. */
  key: string;
  /** A short plain name, such as the alert's. */
  name?: string | undefined;
  /** Absent for a thing that changes, but has no beginning and end. */
  state?: IncidentState | undefined;
  /** Rises with each change, so that an event that arrives late can be recognised. */
  order?: number | undefined;
  /** When the incident began, by the sender's clock. */
  since?: number | undefined;
  /** When the incident ended, by the sender's clock. */
  endedAt?: number | undefined;
  parts?: IncidentPart[] | undefined;
  /** When the newest of the open parts began. It stands in for parts that are too many to store. */
  lastStart?: number | undefined;
  /** The event asks for the message to be deleted. */
  isDeletion?: boolean | undefined;
  /** The state is a word that says nothing of how bad it is, so the earlier severity still holds. */
  keepsSeverity?: boolean | undefined;
  /** The event changes a thing that had already ended, as a label on a merged pull request does. */
  isAfterEnd?: boolean | undefined;
}

/** A report as one value of `updateBy` reads it. */
export interface KeyedReport extends IncidentReport {
  /** The key of the stored incident. It is a hash of the source, the fields and their values. */
  storedKey: string;
  /** The value of `updateBy` that was read, as `canonicalUpdateBy` spells it. */
  updateBy: string;
  /** The id of the sender's own message that the event posts, edits or deletes. */
  messageId?: string | undefined;
  /** The sender edits and deletes this message by its id. It is not listed as an incident. */
  isSenderMessage?: boolean | undefined;
}

/** The latest occurrence of an incident. Firing again after the end begins a new occurrence. */
export interface Incident {
  /** The id of this occurrence, and the key of its live messages. */
  id: string;
  workspaceId: string;
  storedKey: string;
  sourceId: string;
  /** Whether a filter has matched this occurrence, and it has not ended. */
  isOpen: boolean;
  /** The report that was accepted last. Its `parts` include those of earlier reports. */
  latest: KeyedReport;
  /** How many reports were accepted for this occurrence. */
  sequence: number;
  /** The latest report that was worse than the one before, and the severity before it. */
  worsened?: { sequence: number; from: number } | undefined;
  since: number;
  updatedAt: number;
  lastEventId: string;
  /** The filters that have matched this occurrence, even if a mute or a cooldown held it back. */
  filterIds: string[];
  /** The filters, and the routes without a filter, that have posted this occurrence. By id. */
  posters: Record<string, IncidentPoster>;
  /**
   * If this occurrence retries a failed run: each poster's latest messages about failures, as the
   * keys and sequence numbers of their live messages.
   */
  failures?: Record<string, { key: string; sequence: number }[]> | undefined;
}

export interface IncidentPoster {
  /** When the first message was due, after the filter's delay. */
  dueAt: number;
  /** The sequence number of the latest report that got past the filter. */
  sequence: number;
  /** The incident ended before `dueAt`, so the message was never posted. */
  isWithdrawn?: boolean | undefined;
}

/** Whether the state is a good end, such as resolved or merged. A failed run is not. */
export function isRecovery(state: Pick<IncidentState, "isOver" | "severity"> | undefined): boolean {
  return state?.isOver === true && state.severity === SEVERITY.none;
}

/** Whether the report changes a posted message even if the message's filter does not pass it. */
export function followsUp({ state, isSenderMessage, isDeletion }: KeyedReport): boolean {
  return Boolean(state?.isOver || isSenderMessage || isDeletion);
}
