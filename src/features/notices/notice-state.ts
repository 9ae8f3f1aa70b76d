import type { NoticeHistory } from "./notice-policy.js";
import type { ProblemContext } from "./problems.js";

/** What `notify` keeps about a workspace between runs. */
export interface NoticeState {
  history: NoticeHistory;
  refusalBaselines: ProblemContext["refusalBaselines"];
}

/** The JSON in the `notices` table. This is a stored format, so its names must not change. */
interface StoredNoticeState {
  told: {
    open: Record<string, StoredActiveProblem>;
    starts: Record<string, number[]>;
    messages: number[];
  };
  forgiven: Record<string, number>;
}

interface StoredActiveProblem {
  about: { name: string; channelId?: string | undefined }[];
  saysAtEnd: string;
  extent?: string | undefined;
  at: number;
}

export function parseNoticeState(json: string): NoticeState {
  const { told, forgiven }: StoredNoticeState = JSON.parse(json);
  return {
    history: {
      active: mapValues(told.open, ({ about, saysAtEnd, extent, at }) => ({
        about,
        endText: saysAtEnd,
        version: extent,
        reportedAt: at,
      })),
      reportTimes: told.starts,
      messageTimes: told.messages,
    },
    refusalBaselines: forgiven,
  };
}

export function serializeNoticeState({ history, refusalBaselines }: NoticeState): string {
  const stored: StoredNoticeState = {
    told: {
      open: mapValues(history.active, ({ about, endText, version, reportedAt }) => ({
        about,
        saysAtEnd: endText,
        extent: version,
        at: reportedAt,
      })),
      starts: history.reportTimes,
      messages: history.messageTimes,
    },
    forgiven: refusalBaselines,
  };
  return JSON.stringify(stored);
}

function mapValues<From, To>(
  record: Record<string, From>,
  convert: (value: From) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, convert(value)]));
}
