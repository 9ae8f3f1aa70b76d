import { z } from "zod";
import { closest } from "./suggest.js";

/** An IANA name in any letter case, or its city alone. */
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
    // Only some versions of Node take an offset.
    return /^[a-z]/i.test(timeZone) && new Intl.DateTimeFormat("en", { timeZone }) !== undefined;
  } catch {
    return false;
  }
}
