import { z } from "zod";
import { closest } from "./suggest.js";

/** Finds an IANA time zone by its name in any letter case, or by just its city. */
export function findTimeZone(typed: string): string | undefined {
  const name = typed.replaceAll(" ", "_");
  const ending = `/${name.toLowerCase()}`;
  return (
    Intl.supportedValuesOf("timeZone").find((each) => `/${each}`.toLowerCase().endsWith(ending)) ??
    (isZone(name) ? name : undefined)
  );
}

export function closestTimeZone(typed: string): string | undefined {
  return closest(typed.replaceAll(" ", "_"), Intl.supportedValuesOf("timeZone"));
}

export const timeZoneSchema = z
  .string()
  .trim()
  .max(100)
  .transform((typed, context) => {
    const zone = findTimeZone(typed);
    if (zone) return zone;
    const guess = closestTimeZone(typed);
    context.addIssue(
      `"${typed}" is no time zone. ${guess ? `Did you mean "${guess}"?` : "Write it like Europe/Berlin, or UTC."}`,
    );
    return z.NEVER;
  });

function isZone(timeZone: string): boolean {
  try {
    // Offsets such as +01:00 are rejected, because only some versions of Node accept them.
    return /^[a-z]/i.test(timeZone) && new Intl.DateTimeFormat("en", { timeZone }) !== undefined;
  } catch {
    return false;
  }
}
