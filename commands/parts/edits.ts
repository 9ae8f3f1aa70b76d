import { toList } from "../../src/engine/matching/values.js";
import { UserError } from "../../src/lib/errors.js";

/** Discord cannot send an empty option, so a word clears a setting. */
export function clearable(typed: string | undefined): string | null | undefined {
  return typed !== undefined && /^(none|off|any|all|default|0)$/i.test(typed.trim()) ? null : typed;
}

export function clearableList(typed: string | undefined): string[] | null | undefined {
  const kept = clearable(typed);
  return typeof kept === "string" ? toList(kept).map(String) : kept;
}

export function requireSome(args: Readonly<Record<string, unknown>>): void {
  if (Object.values(args).some((value) => value !== undefined)) return;
  throw new UserError(`Say what to change: ${Object.keys(args).join(", ")}.`);
}
