import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { chunksOf, sumOf } from "../../../lib/chunks.js";
import { messageOf } from "../../../lib/errors.js";
import { orderedId } from "../../../lib/ids.js";
import { isJsonObject, type JsonObject } from "../../../lib/json.js";
import { plural } from "../../../lib/text.js";
import { clock } from "../../../lib/time/clock.js";
import type { Source } from "../../../model/config/source.js";
import type { Workspace } from "../../../model/config/workspace.js";
import { type RelayEvent, serialized } from "../../../model/events/event.js";
import type { ParsedEvent } from "../../../providers/core/provider.js";
import type { Journal } from "../../../storage/journal.js";
import { dropSeenIds } from "../../../storage/queries/drop-seen-ids.js";
import { parseLenientJson } from "../common/lenient-json.js";
import { readTextFile } from "../common/text-file.js";

const EVENTS_PER_WRITE = 500;

const historySchema = z.object({
  Events: z
    .array(
      z.object({
        Type: z.string(),
        Timestamp: z.iso.datetime({ offset: true }).transform(Date.parse),
        Values: z.custom<JsonObject>(isJsonObject).nullish(),
      }),
    )
    .nullable(),
});

type PastEvent = ParsedEvent & { at: number };

export interface SeedHistoryOptions {
  journal: Journal;
  workspace: Workspace;
  source: Source;
  /** The cut-off time. Older events would be pruned at once, and no count window reaches them. */
  since: number;
}

/**
 * Imports cftools-relay's history files as events, so that counts continue where that tool stopped.
 * Events that were imported before are skipped. Returns notes for the import report.
 */
export async function seedHistory(
  folder: string,
  { journal, workspace, source, since }: SeedHistoryOptions,
): Promise<string[]> {
  if (!existsSync(folder)) return [`There is no history in ${folder}, so counts start from zero.`];
  const notes: string[] = [];
  const events = readdirSync(folder)
    .filter((name) => /\.json$/i.test(name))
    .flatMap((name) => {
      try {
        return readHistory(folder, name).filter(({ at }) => at > since && at <= clock.now());
      } catch (error) {
        notes.push(`Skipped a history file. ${messageOf(error)}`);
        return [];
      }
    });

  let added = 0;
  for (const chunk of chunksOf(events, EVENTS_PER_WRITE, () => 1)) {
    added += await journal.write(workspace.id, [workspace.id], async (tables) => {
      // Deduplicate by workspace id instead of source id, because the history covers all servers.
      const [unseen] = await dropSeenIds(
        tables.seen,
        [{ source: workspace, events: chunk }],
        clock.now(),
      );
      const fresh = unseen?.events ?? [];
      if (fresh.length === 0) return 0;
      const sizes = await tables.events.append(
        fresh.map((event) => serialized(toEvent(event, workspace, source))),
      );
      await tables.usage.add([[workspace.id, sumOf(sizes, (bytes) => bytes)]]);
      await tables.counts.startOver(workspace.id);
      return fresh.length;
    });
  }
  return added > 0
    ? [...notes, `Counted ${plural(added, "event")} from the history in ${folder}.`]
    : notes;
}

function readHistory(folder: string, name: string): PastEvent[] {
  const file = readTextFile(join(folder, name));
  const parsed = historySchema.safeParse(parseLenientJson(file));
  if (!parsed.success) throw new Error(`${file.name} is not in cftools-relay's history format.`);
  const occurrences = new Map<string, number>();
  return (parsed.data.Events ?? []).map(({ Type: type, Timestamp: at, Values: values }) => {
    const stamp = `${name} ${type} ${at}`;
    occurrences.set(stamp, (occurrences.get(stamp) ?? 0) + 1);
    // Each file is named after a player's id. Use that id when the values contain none.
    const namesNobody = !Object.keys(values ?? {}).some((key) => key.endsWith("_id"));
    const payload = {
      ...(namesNobody && { cftools_id: name.slice(0, -".json".length) }),
      ...values,
    };
    return { type, at, payload, deliveryId: `${stamp} ${occurrences.get(stamp)}` };
  });
}

function toEvent(
  { type, payload, at }: PastEvent,
  { id, revision }: Workspace,
  source: Source,
): RelayEvent {
  const origin = { workspaceId: id, sourceId: source.id, revision, headers: {} };
  return {
    ...origin,
    id: orderedId("evt", at),
    type,
    payload,
    receivedAt: at,
    outcome: "imported",
  };
}
