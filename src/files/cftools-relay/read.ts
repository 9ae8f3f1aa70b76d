import { describeCondition } from "../../matching/describe.js";
import { parseInput, UserError, within } from "../../model/errors.js";
import type { Configuration, TextFile } from "../configuration.js";
import { parseLenientJson } from "../lenient-json.js";
import { type FilterInput, planLegacy, type Server } from "./plan.js";
import { fileSchema, type LegacyFile } from "./schema.js";
import { spellingDoubts } from "./spelling-doubts.js";
import { DEFAULT_COLOR, translateRule, translateStyle } from "./translate-filter.js";

/** Reads a `config.json` of cftools-relay, early or later. */
export function readCftoolsRelayFile(source: TextFile): Configuration {
  const json = parseLenientJson(source);
  const notes: string[] = [];
  try {
    const file = parseInput(
      fileSchema((note) => notes.push(note)),
      json,
    );
    // It is the presence of these keys that dates a file, even when they are null.
    const isLaterFormat = Object.keys(json ?? {}).some((key) => /^(servers|history)$/i.test(key));
    const legacy = {
      name: source.name,
      servers: serversOf(file),
      webhookUrl: file.discord?.webhook_url?.trim(),
      filters: filtersOf(file, isLaterFormat, (note) => notes.push(note)),
    };
    return {
      port: file.port || undefined,
      historyFolder: file.history?.storage_path,
      notes,
      plan: (workspace, occasion) => planLegacy(legacy, workspace, occasion),
    };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(`${[source.name, ...placeOf(error.path)].join(", ")}: ${error.message}`);
  }
}

function serversOf({ servers = {}, secret }: LegacyFile): Server[] {
  const named = Object.entries(servers).map(([key, server]) => ({ ...server, key }));
  const needsBarePath = named.length === 0 || (secret !== undefined && !Object.hasOwn(servers, ""));
  return needsBarePath ? [{ key: "", secret }, ...named] : named;
}

function filtersOf(
  { filter }: LegacyFile,
  isLaterFormat: boolean,
  note: (text: string) => void,
): FilterInput[] {
  if (filter.length === 0) {
    note("There are no filters, so every event is posted.");
    return [{ conditions: [], style: { color: DEFAULT_COLOR } }];
  }
  return filter.map((each, index) =>
    within(["filter", index], () => {
      const conditions = each.rules.map((rule, position) =>
        within(["rules", position], () => translateRule(rule, isLaterFormat)),
      );
      note(
        `Filter ${index + 1} takes ${conditions.length > 0 ? `${each.event} when` : `every ${each.event}`}`,
      );
      for (const condition of conditions) note(`  ${describeCondition(condition)}`);
      const input = {
        event: each.event,
        conditions,
        style: translateStyle(each, (text) => note(`  ${text}`)),
      };
      for (const doubt of spellingDoubts(input)) note(`  ${doubt}`);
      return input;
    }),
  );
}

/** "filter 3", "rule 1": people count from one. */
function placeOf([section, entry, part, position]: readonly PropertyKey[]): string[] {
  if (section === "servers" && entry !== undefined) return [`server "${String(entry)}"`];
  if (section !== "filter" || typeof entry !== "number") return [];
  return [
    `filter ${entry + 1}`,
    ...(part === "rules" && typeof position === "number" ? [`rule ${position + 1}`] : []),
  ];
}
