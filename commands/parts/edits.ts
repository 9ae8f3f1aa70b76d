import { toList } from "../../src/engine/matching/values.js";
import { UserError } from "../../src/lib/errors.js";

/**
 * Returns `null` for a word such as "none" or "off", and any other input unchanged. Discord cannot
 * send an empty option, so users clear a setting with one of these words.
 */
export function clearable(typed: string | undefined): string | null | undefined {
  return typed !== undefined && /^(none|off|any|all|default|0)$/i.test(typed.trim()) ? null : typed;
}

export function clearableList(typed: string | undefined): string[] | null | undefined {
  const kept = clearable(typed);
  return typeof kept === "string" ? toList(kept).map(String) : kept;
}

/** Throws unless the user gave at least one of the options. */
export function requireAnyOption(args: Readonly<Record<string, unknown>>): void {
  if (Object.values(args).some((value) => value !== undefined)) return;
  throw new UserError(`Say what to change: ${Object.keys(args).join(", ")}.`);
}
