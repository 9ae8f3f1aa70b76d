import { SEVERITY } from "../../model/events/incident.js";
import { RED } from "./partial-look.js";

export const AMBER = "#f1a10f";
export const BLUE = "#3498db";

export interface Severity {
  level: number;
  color: string;
}

export const CRITICAL: Severity = { level: SEVERITY.critical, color: RED };
export const WARNING: Severity = { level: SEVERITY.warning, color: AMBER };
export const INFO: Severity = { level: SEVERITY.info, color: BLUE };

const SEVERITY_BY_WORD: readonly [RegExp, Severity][] = [
  [/^(crit(ical)?|fatal|emergency|disaster|page|error|high|major|p[01]|sev[01])$/i, CRITICAL],
  [/^(warn(ing)?|medium|average|minor|p[23]|sev[23])$/i, WARNING],
  [/^(info(rmation(al)?)?|notice|low|none|debug|p[45]|sev[45])$/i, INFO],
];

/** Reads a sender's word for a severity. Undefined for a word that is not in common use. */
export function severityNamed(word: string): Severity | undefined {
  return SEVERITY_BY_WORD.find(([words]) => words.test(word))?.[1];
}
