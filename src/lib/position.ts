export interface Position {
  x: number;
  y: number;
  /** The height. */
  z: number | undefined;
}

const COORDINATE_PATTERNS = ["x", "y", "z"].map(
  (label) => new RegExp(`${label}\\s?[:=]?\\s?(-?\\d{1,6}(?:\\.\\d+)?)`, "i"),
);

/**
 * Parses a game position by its x, y and z labels, since neither their order nor the brackets
 * around them can be relied on.
 */
export function parsePosition(text: unknown): Position | undefined {
  if (typeof text !== "string") return undefined;
  const [x, y, z] = COORDINATE_PATTERNS.map((part) => part.exec(text)?.[1]).map((digits) =>
    digits ? Number(digits) : undefined,
  );
  return x === undefined || y === undefined ? undefined : { x, y, z };
}

export interface Circle {
  x: number;
  y: number;
  radius: number;
}

/** Parses a circle from its stored form, `[x, y, radius]`. Returns undefined for anything else. */
export function parseCircle(parts: readonly unknown[]): Circle | undefined {
  const [x = Number.NaN, y = Number.NaN, radius = 0] = parts.map(Number);
  return parts.length === 3 && Number.isFinite(x + y + radius) && radius > 0
    ? { x, y, radius }
    : undefined;
}
