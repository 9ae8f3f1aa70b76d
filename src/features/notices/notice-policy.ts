import { HOUR, MINUTE } from "../../lib/duration.js";
import type { Notice } from "../../model/events/notice.js";

/** A problem that keeps ending and starting again is reported at most twice an hour. */
const REPORT_LIMIT = { max: 2, windowMs: HOUR };
/** A workspace gets at most five notice messages in five minutes. */
const MESSAGE_LIMIT = { max: 5, windowMs: 5 * MINUTE };
/** An active problem whose `version` has changed is reported again, but only after this long. */
const REMINDER_MS = HOUR;

/** Something that is currently wrong in a workspace. */
export interface Problem extends Omit<Notice, "isEnd"> {
  /** Identifies the problem for as long as it lasts. Keys are stored in the notice history. */
  key: string;
  /** The text of the notice that is sent when the problem ends. */
  endText: string;
  /** Changes when the problem gets worse. For example, the id of the latest failed delivery. */
  version?: string | undefined;
}

/** A problem that has been reported, and whose end has not been reported yet. */
export interface ActiveProblem {
  about: Notice["about"];
  endText: string;
  version: string | undefined;
  reportedAt: number;
}

/** What has been reported to a workspace. */
export interface NoticeHistory {
  /** The active problems, by problem key. */
  active: Record<string, ActiveProblem>;
  /** When each problem was recently reported, by problem key. */
  reportTimes: Record<string, number[]>;
  /** When recent messages were sent. One message can hold several notices. */
  messageTimes: number[];
}

export const EMPTY_NOTICE_HISTORY: NoticeHistory = {
  active: {},
  reportTimes: {},
  messageTimes: [],
};

export interface NoticeSelection {
  /** The notices to send now, in one message. */
  notices: Notice[];
  /** The history with those notices recorded. */
  history: NoticeHistory;
}

/**
 * Decides which new and ended problems to report, applying all rate limits on notices. A problem
 * that a limit holds back is reported by a later call, if it still exists then.
 */
export function chooseNotices(
  previous: NoticeHistory,
  problems: readonly Problem[],
  now: number,
): NoticeSelection {
  const recent = (times: readonly number[] = [], windowMs: number): number[] =>
    times.filter((time) => Math.abs(now - time) < windowMs);
  const messageTimes = recent(previous.messageTimes, MESSAGE_LIMIT.windowMs);
  if (messageTimes.length >= MESSAGE_LIMIT.max) return { notices: [], history: previous };

  const toReport = problems.filter(({ key, version }) => {
    const known = previous.active[key];
    if (known) return known.version !== version && Math.abs(now - known.reportedAt) >= REMINDER_MS;
    return recent(previous.reportTimes[key], REPORT_LIMIT.windowMs).length < REPORT_LIMIT.max;
  });
  const keys = new Set(problems.map(({ key }) => key));
  const stillActive = Object.entries(previous.active).filter(([key]) => keys.has(key));
  const ended = Object.entries(previous.active).filter(([key]) => !keys.has(key));
  if (toReport.length + ended.length === 0) return { notices: [], history: previous };

  const active = Object.fromEntries(stillActive);
  const reportTimes = Object.fromEntries(
    Object.entries(previous.reportTimes).filter(
      ([, times]) => recent(times, REPORT_LIMIT.windowMs).length > 0,
    ),
  );
  for (const problem of toReport) {
    const { key, about, version } = problem;
    active[key] = { about, endText: problem.endText, version, reportedAt: now };
    reportTimes[key] = [...recent(reportTimes[key], REPORT_LIMIT.windowMs), now];
  }
  const notices = mergeByText([
    ...toReport.map(({ about, says }) => ({ isEnd: false, about, says })),
    ...ended.map(([, { about, endText }]) => ({ isEnd: true, about, says: endText })),
  ]);
  return { notices, history: { active, reportTimes, messageTimes: [...messageTimes, now] } };
}

/** Merges notices with the same text, so that fifty channels with one problem take one line. */
function mergeByText(notices: readonly Notice[]): Notice[] {
  const byText = new Map<string, Notice>();
  for (const notice of notices) {
    const earlier = byText.get(notice.says)?.about ?? [];
    byText.set(notice.says, { ...notice, about: [...earlier, ...notice.about] });
  }
  return [...byText.values()];
}
