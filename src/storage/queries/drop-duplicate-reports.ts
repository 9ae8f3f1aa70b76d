import { randomBytes } from "node:crypto";
import { MINUTE } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import type { DuplicateReport } from "../../model/events/event.js";
import type { KeyRange, SeenIdTable } from "../tables/seen-ids.js";

/** Witnesses' clocks differ, and sshd gives a client this long to log in. */
const TOLERANCE_MS = 2 * MINUTE;

interface Batch {
  source: { id: string };
  events: readonly { account?: DuplicateReport | undefined; test?: boolean | undefined }[];
}

/**
 * Leaves out the events that another witness has told already. Each happening is one key among the
 * seen ids, which lists its witnesses, so two alike in one second stay two.
 */
export async function dropDuplicateReports<Each extends Batch>(
  seen: SeenIdTable,
  batches: Each[],
  now: number,
): Promise<Each[]> {
  const ranges = batches.flatMap(({ source, events }) =>
    events.flatMap(({ account }) => (account ? [rangeOf(source.id, account)] : [])),
  );
  if (ranges.length === 0) return batches;
  const stored = await seen.within(ranges);
  const keys = new Set(stored);

  const isFirst = (sourceId: string, account: DuplicateReport): boolean => {
    const [from, to] = rangeOf(sourceId, account);
    const told = [...keys].findLast((key) => key >= from && key < to && awaits(key, account));
    if (told) keys.delete(told);
    keys.add(`${told ?? newKey(sourceId, account)}+${account.witness}`);
    return !told;
  };
  const kept = batches.map((batch) => ({
    ...batch,
    events: batch.events.filter(
      ({ account, test }) => !account || test || isFirst(batch.source.id, account),
    ),
  }));
  await seen.remove([...stored].filter((key) => !keys.has(key)));
  await seen.claim(
    [...keys].filter((key) => !stored.has(key)),
    now,
  );
  return kept;
}

function startOf(sourceId: string, { of }: DuplicateReport, at: number): string {
  return `${sourceId} =${hashKey(of).slice(0, 16)}:${String(Math.max(0, at)).padStart(15, "0")}`;
}

function rangeOf(sourceId: string, account: DuplicateReport): KeyRange {
  const { at } = account;
  return [
    startOf(sourceId, account, at - TOLERANCE_MS),
    startOf(sourceId, account, at + TOLERANCE_MS),
  ];
}

function detailsOf({ details = [] }: DuplicateReport): string[] {
  return details.map((detail) => (detail ? hashKey(detail).slice(0, 6) : ""));
}

function newKey(sourceId: string, account: DuplicateReport): string {
  const start = startOf(sourceId, account, account.at);
  return `${start}:${detailsOf(account).join()}:${randomBytes(4).toString("hex")}`;
}

function awaits(key: string, account: DuplicateReport): boolean {
  const [details = "", rest = ""] = key.split(":").slice(-2);
  const known = details.split(",");
  return (
    !rest.split("+").includes(account.witness) &&
    detailsOf(account).every((own, index) => !own || (known[index] || own) === own)
  );
}
