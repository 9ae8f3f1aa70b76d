import { stringify } from "yaml";
import { sumOf } from "../../lib/chunks.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import { type ParsedLegacy, parseCftoolsRelayFile } from "./cftools-relay/read.js";
import type { TextFile } from "./common/configuration.js";
import type { ReadingLimits } from "./common/reading-limits.js";
import { type ParsedManifests, parseManifests } from "./manifests/documents.js";

const CPU_COST_PER_CHARACTER = 250;
const CPU_COST_PER_FILE = 5000;

/**
 * The parser's result. Large parts are JSON strings, so that the main thread can decode them one
 * step at a time.
 */
export type ParsedFiles = ParsedLegacy | ParsedManifests;

/** The jobs that the file worker threads run. */
export const FILE_JOBS = {
  parse(files: readonly TextFile[], limits: ReadingLimits, format?: "manifests"): ParsedFiles {
    chargeCpu(CPU_COST_PER_CHARACTER * totalLengthOf(files) + CPU_COST_PER_FILE * files.length);
    const [only] = files;
    return !format && only && files.length === 1 && isCftoolsRelayFile(only)
      ? parseCftoolsRelayFile(only, limits)
      : parseManifests(files, limits);
  },

  toYaml(json: string): string {
    chargeCpu(CPU_COST_PER_CHARACTER * json.length);
    // kubectl reads YAML 1.1, where a bare NO is false.
    return stringify(JSON.parse(json), { lineWidth: 0, compat: "yaml-1.1" });
  },
};

/** A JSON file is taken for a cftools-relay file unless it has a manifest's `apiVersion`. */
export function isCftoolsRelayFile({ name, text }: TextFile): boolean {
  return (/\.json$/i.test(name) || /^\s*\{/.test(text)) && !/\bapiVersion\b/.test(text);
}

export function totalLengthOf(files: readonly TextFile[]): number {
  return sumOf(files, ({ text }) => text.length);
}
