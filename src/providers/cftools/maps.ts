import type { Position } from "../../lib/position.js";
import type { Provider } from "../core/provider.js";

const CHERNARUS = "chernarusplussatmap";

/** Maps the names that players and server files use to iZurvive's slugs, where they differ. */
const SLUGS = new Map([
  ["chernarus", CHERNARUS],
  ["chernarus+", CHERNARUS],
  ["chernarusplus", CHERNARUS],
  ["enoch", "livonia"],
]);

export const MAPS: NonNullable<Provider["maps"]> = {
  known: ["chernarus", "livonia", "sakhal", "namalsk", "deerisle", "esseker", "takistan"],
  read(typed) {
    const name = (/izurvive\.com\/([\w-]+)/i.exec(typed)?.[1] ?? typed)
      .toLowerCase()
      .replace(/\s/g, "");
    return SLUGS.has(name) || /^[\w-]{1,60}$/.test(name) ? name : undefined;
  },
};

/** Returns a position's link on iZurvive. Events do not name the map, so it is a source setting. */
export function mapUrl({ x, y }: Position, map = CHERNARUS): string {
  return `https://www.izurvive.com/${SLUGS.get(map) ?? map}/#location=${x};${y}`;
}
