export interface Position {
  x: number;
  y: number;
  /** The height. */
  z: number | undefined;
}

const PARTS = ["x", "y", "z"].map(
  (label) => new RegExp(`${label}\\s?[:=]?\\s?(-?\\d{1,6}(?:\\.\\d+)?)`, "i"),
);

/** Reads by label, as neither the order of the parts nor the brackets around them are certain. */
export function parsePosition(text: unknown): Position | undefined {
  if (typeof text !== "string") return undefined;
  const [x, y, z] = PARTS.map((part) => part.exec(text)?.[1]).map((digits) =>
    digits ? Number(digits) : undefined,
  );
  return x === undefined || y === undefined ? undefined : { x, y, z };
}

export interface Circle {
  x: number;
  y: number;
  radius: number;
}

/** `x, y, radius`, as it is stored. Undefined for anything else. */
export function parseCircle(parts: readonly unknown[]): Circle | undefined {
  const [x = Number.NaN, y = Number.NaN, radius = 0] = parts.map(Number);
  return parts.length === 3 && Number.isFinite(x + y + radius) && radius > 0
    ? { x, y, radius }
    : undefined;
}
