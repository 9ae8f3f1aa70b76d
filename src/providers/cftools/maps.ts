import type { Position } from "../../lib/position.js";
import type { Provider } from "../core/provider.js";

const CHERNARUS = "chernarusplussatmap";

/** The names that players and server files use, where iZurvive has another. */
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

/** Events do not name their map, so their source does. */
export function mapUrl({ x, y }: Position, map = CHERNARUS): string {
  return `https://www.izurvive.com/${SLUGS.get(map) ?? map}/#location=${x};${y}`;
}
