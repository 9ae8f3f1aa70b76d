import { z } from "zod";
import { closest } from "./suggest.js";

/** Accepts an IANA time zone name in any letter case, or just its city. */
export const timeZoneSchema = z
  .string()
  .trim()
  .max(100)
  .transform((typed, context) => {
    const name = typed.replaceAll(" ", "_");
    const zones = Intl.supportedValuesOf("timeZone");
    const zone =
      zones.find((each) => `/${each}`.toLowerCase().endsWith(`/${name.toLowerCase()}`)) ??
      (isZone(name) ? name : undefined);
    if (zone) return zone;
    const guess = closest(name, zones);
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
