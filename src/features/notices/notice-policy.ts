import { HOUR, MINUTE } from "../../lib/duration.js";
import type { Notice } from "../../model/events/notice.js";

/** What flaps is told twice in an hour, and a workspace gets five messages in five minutes. */
const STARTS = { most: 2, withinMs: HOUR };
const MESSAGES = { most: 5, withinMs: 5 * MINUTE };
/** A trouble that grows is told again after this long. */
const REMINDER_MS = HOUR;

/** Something that is wrong at this moment. */
export interface Problem extends Omit<Notice, "isEnd"> {
  /** The same for as long as it lasts. */
  key: string;
  /** What to say once it is over. */
  saysAtEnd: string;
  /** Changes when there is more of it. */
  extent?: string | undefined;
}

/** What a workspace has been told. */
export interface NoticeHistory {
  open: Record<string, Pick<Problem, "about" | "saysAtEnd" | "extent"> & { at: number }>;
  /** When each concern was lately told, and when messages lately went out. */
  starts: Record<string, number[]>;
  messages: number[];
}

export const NO_NOTICES: NoticeHistory = { open: {}, starts: {}, messages: [] };

/** The whole policy against flooding. What is held back is told later, if it still holds then. */
export function chooseNotices(
  told: NoticeHistory,
  concerns: readonly Problem[],
  now: number,
): { notices: Notice[]; told: NoticeHistory } {
  const lately = (times: readonly number[] = [], withinMs: number): number[] =>
    times.filter((time) => Math.abs(now - time) < withinMs);
  const messages = lately(told.messages, MESSAGES.withinMs);
  if (messages.length >= MESSAGES.most) return { notices: [], told };

  const news = concerns.filter(({ key, extent }) => {
    const known = told.open[key];
    if (known) return known.extent !== extent && Math.abs(now - known.at) >= REMINDER_MS;
    return lately(told.starts[key], STARTS.withinMs).length < STARTS.most;
  });
  const keys = new Set(concerns.map(({ key }) => key));
  const stillOpen = Object.entries(told.open).filter(([key]) => keys.has(key));
  const ended = Object.entries(told.open).filter(([key]) => !keys.has(key));
  if (news.length + ended.length === 0) return { notices: [], told };

  const open = Object.fromEntries(stillOpen);
  const starts = Object.fromEntries(
    Object.entries(told.starts).filter(([, times]) => lately(times, STARTS.withinMs).length > 0),
  );
  for (const { key, about, saysAtEnd, extent } of news) {
    open[key] = { about, saysAtEnd, extent, at: now };
    starts[key] = [...lately(starts[key], STARTS.withinMs), now];
  }
  const notices = merged([
    ...news.map(({ about, says }) => ({ isEnd: false, about, says })),
    ...ended.map(([, { about, saysAtEnd }]) => ({ isEnd: true, about, says: saysAtEnd })),
  ]);
  return { notices, told: { open, starts, messages: [...messages, now] } };
}

/** Fifty channels with the same trouble are one line. */
function merged(notices: readonly Notice[]): Notice[] {
  const byWords = new Map<string, Notice>();
  for (const notice of notices) {
    const earlier = byWords.get(notice.says)?.about ?? [];
    byWords.set(notice.says, { ...notice, about: [...earlier, ...notice.about] });
  }
  return [...byWords.values()];
}
