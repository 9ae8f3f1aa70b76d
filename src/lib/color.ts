import { z } from "zod";
import { didYouMean } from "./suggest.js";

export const COLORS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    red: "#e74c3c",
    orange: "#e67e22",
    gold: "#f1c40f",
    yellow: "#ffff00",
    green: "#2ecc71",
    aqua: "#1abc9c",
    blue: "#3498db",
    blurple: "#5865f2",
    purple: "#9b59b6",
    fuchsia: "#eb459e",
    pink: "#ff73b3",
    white: "#ffffff",
    grey: "#95a5a6",
    black: "#23272a",
    navy: "#34495e",
    dark_red: "#992d22",
    dark_orange: "#a84300",
    dark_gold: "#c27c0e",
    dark_green: "#1f8b4c",
    dark_blue: "#206694",
    dark_purple: "#71368a",
    dark_navy: "#2c3e50",
    light_grey: "#bcc0c0",
    dark_grey: "#979c9f",
    darker_grey: "#7f8c8d",
    greyple: "#99aab5",
    dark_but_not_black: "#2c2f33",
    not_quite_black: "#23272a",
  }),
);

/** `#rrggbb` for a colour name or any common spelling of hex; undefined for anything else. */
export function parseColor(text: string): string | undefined {
  const typed = text.trim().toLowerCase();
  const hex = /^(?:#|0x)?([\da-f]{6})$/.exec(typed)?.[1];
  if (hex) return `#${hex}`;
  if (/^#[\da-f]{3}$/.test(typed)) return typed.replace(/[\da-f]/g, "$&$&");
  const name = typed.replace(/[\s-]+/g, "_").replace("gray", "grey");
  // cftools-relay's files spell it "fuschia".
  return COLORS.get(name === "fuschia" ? "fuchsia" : name);
}

export function colorNumber(hex: string): number {
  return Number.parseInt(hex.slice(1), 16);
}

export const colorSchema = z.string().transform((text, context) => {
  const color = parseColor(text);
  if (color) return color;
  const guess = didYouMean(text, COLORS.keys());
  context.addIssue(`"${text}" is not a colour.${guess} Use a name, or hex such as #ff8800.`);
  return z.NEVER;
});
