import { randomBytes } from "node:crypto";
import { MINUTE } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import type { DuplicateReport } from "../../model/events/event.js";
import type { KeyRange, SeenIdTable } from "../tables/seen-ids.js";

/**
 * How far apart two reports of one occurrence may be. Reporters' clocks differ, and sshd gives a
 * client this long to log in.
 */
const TOLERANCE_MS = 2 * MINUTE;

interface SourceEvents {
  source: { id: string };
  events: readonly { duplicateReport?: DuplicateReport | undefined; test?: boolean | undefined }[];
}

/**
 * Drops the events that another reporter has already reported.
 *
 * Each occurrence is one key in the `seen` table, which ends with the reporters so far. A second
 * report from the same reporter is a new occurrence, so two identical logins in one second remain
 * two events.
 */
export async function dropDuplicateReports<Each extends SourceEvents>(
  seen: SeenIdTable,
  batches: Each[],
  now: number,
): Promise<Each[]> {
  const ranges = batches.flatMap(({ source, events }) =>
    events.flatMap(({ duplicateReport }) =>
      duplicateReport ? [rangeOf(source.id, duplicateReport)] : [],
    ),
  );
  if (ranges.length === 0) return batches;
  const stored = await seen.within(ranges);
  const keys = new Set(stored);

  const isFirst = (sourceId: string, report: DuplicateReport): boolean => {
    const [from, to] = rangeOf(sourceId, report);
    const existing = [...keys].findLast(
      (key) => key >= from && key < to && isSameOccurrence(key, report),
    );
    if (existing) keys.delete(existing);
    keys.add(`${existing ?? newKey(sourceId, report)}+${report.reporter}`);
    return !existing;
  };
  const kept = batches.map((batch) => ({
    ...batch,
    events: batch.events.filter(
      ({ duplicateReport, test }) =>
        !duplicateReport || test || isFirst(batch.source.id, duplicateReport),
    ),
  }));
  await seen.remove([...stored].filter((key) => !keys.has(key)));
  await seen.claim(
    [...keys].filter((key) => !stored.has(key)),
    now,
  );
  return kept;
}

function keyPrefix(sourceId: string, report: DuplicateReport, at: number): string {
  return `${sourceId} =${hashKey(report.subject).slice(0, 16)}:${String(Math.max(0, at)).padStart(15, "0")}`;
}

function rangeOf(sourceId: string, report: DuplicateReport): KeyRange {
  const { at } = report;
  return [
    keyPrefix(sourceId, report, at - TOLERANCE_MS),
    keyPrefix(sourceId, report, at + TOLERANCE_MS),
  ];
}

function detailHashes({ details = [] }: DuplicateReport): string[] {
  return details.map((detail) => (detail ? hashKey(detail).slice(0, 6) : ""));
}

/** `<source> =<subject hash>:<time>:<detail hashes>:<random>`. Each reporter appends `+<name>`. */
function newKey(sourceId: string, report: DuplicateReport): string {
  const start = keyPrefix(sourceId, report, report.at);
  return `${start}:${detailHashes(report).join()}:${randomBytes(4).toString("hex")}`;
}

/** Whether the occurrence in `key` lacks this report's reporter, and agrees with its details. */
function isSameOccurrence(key: string, report: DuplicateReport): boolean {
  const [details = "", rest = ""] = key.split(":").slice(-2);
  const known = details.split(",");
  return (
    !rest.split("+").includes(report.reporter) &&
    detailHashes(report).every((detail, index) => !detail || (known[index] || detail) === detail)
  );
}
