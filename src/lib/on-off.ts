/** Reads a boolean, or a word for one. Undefined for anything else. YAML 1.2 leaves `on` as text. */
export function onOrOff(given: unknown): boolean | undefined {
  if (typeof given !== "string") return typeof given === "boolean" ? given : undefined;
  if (/^(on|true|yes)$/i.test(given.trim())) return true;
  return /^(off|false|no|none)$/i.test(given.trim()) ? false : undefined;
}
