import { describeCondition } from "../../../engine/matching/describe.js";
import { mapInSteps } from "../../../lib/concurrency/main-thread.js";
import { parseInput, UserError, within } from "../../../lib/errors.js";
import { plural } from "../../../lib/text.js";
import { MAX_CONDITIONS } from "../../../model/config/condition.js";
import { KINDS } from "../../../model/config/workspace.js";
import type { Configuration, TextFile } from "../common/configuration.js";
import { parseLenientJson, refuseOversizedJson } from "../common/lenient-json.js";
import type { ReadingLimits } from "../common/reading-limits.js";
import { type FilterInput, type LegacyConfig, type LegacyServer, planLegacy } from "./plan.js";
import { fileSchema, type LegacyFile } from "./schema.js";
import { spellingWarnings } from "./spelling-warnings.js";
import { DEFAULT_COLOR, translateRule, translateStyle } from "./translate-filter.js";

const MAX_IGNORED_KEY_NOTES = 100;

export interface ParsedLegacy extends Omit<LegacyConfig, "filters">, Omit<Configuration, "plan"> {
  format: "cftools-relay";
  /** Each filter as a JSON string, so that the main thread can parse one per step. */
  filters: string[];
}

/** Parses a cftools-relay `config.json`, in either its early or its later format. */
export function parseCftoolsRelayFile(source: TextFile, limits: ReadingLimits): ParsedLegacy {
  refuseOversizedJson(source, limits);
  const json = parseLenientJson(source);
  const notes: string[] = [];
  try {
    const file = parseInput(
      fileSchema((note) => notes.length < MAX_IGNORED_KEY_NOTES && notes.push(note)),
      json,
    );
    // Only the later format has these keys. Their presence counts even when the value is null.
    const isLaterFormat = Object.keys(json ?? {}).some((key) => /^(servers|history)$/i.test(key));
    const servers = serversOf(file);
    refuseOverLimit(servers, KINDS.sources.limit, "server");
    refuseOverLimit(file.filter, KINDS.filters.limit, "filter");
    const filters = filtersOf(file, isLaterFormat, (note) => notes.push(note));
    if (servers.length * filters.length > KINDS.routes.limit) {
      throw new UserError(
        `Each filter needs a route from each server, and a workspace holds at most ${plural(KINDS.routes.limit, "route")}. Leave some out.`,
        "LIMIT_REACHED",
      );
    }
    return {
      format: "cftools-relay",
      name: source.name,
      servers,
      webhookUrl: file.discord?.webhook_url?.trim(),
      filters: filters.map((filter) => JSON.stringify(filter)),
      port: file.port || undefined,
      historyFolder: file.history?.storage_path,
      notes,
    };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(
      `${[source.name, ...describeLocation(error.path)].join(", ")}: ${error.message}`,
      error.code,
    );
  }
}

export async function legacyConfiguration(
  workspaceId: string,
  { port, historyFolder, notes, ...parsed }: ParsedLegacy,
): Promise<Configuration> {
  const filters = await mapInSteps(
    workspaceId,
    parsed.filters,
    (json): FilterInput => JSON.parse(json),
  );
  return {
    port,
    historyFolder,
    notes,
    plan: (workspace, options) => planLegacy({ ...parsed, filters }, workspace, options),
  };
}

function refuseOverLimit(items: readonly unknown[], limit: number, noun: string): void {
  if (items.length > limit)
    throw new UserError(`Give at most ${plural(limit, noun)}.`, "LIMIT_REACHED");
}

function serversOf({ servers = {}, secret }: LegacyFile): LegacyServer[] {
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
      refuseOverLimit(each.rules, MAX_CONDITIONS, "rule");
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
      for (const warning of spellingWarnings(input)) note(`  ${warning}`);
      return input;
    }),
  );
}

/** Describes an error's path for people, counting from 1: `["filter 3", "rule 1"]`. */
function describeLocation([section, entry, part, position]: readonly PropertyKey[]): string[] {
  if (section === "servers" && entry !== undefined) return [`server "${String(entry)}"`];
  if (section !== "filter" || typeof entry !== "number") return [];
  return [
    `filter ${entry + 1}`,
    ...(part === "rules" && typeof position === "number" ? [`rule ${position + 1}`] : []),
  ];
}
