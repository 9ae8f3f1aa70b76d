export interface Position {
  x: number;
  y: number;
  height: number | undefined;
}

/** Reads by label, as neither the order of the parts nor the brackets around them are certain. */
export function parsePosition(text: string): Position | undefined {
  const [x, y, height] = [/x/, /y/, /z/].map(({ source: label }) => {
    const digits = new RegExp(`${label}\\s?[:=]?\\s?(-?\\d{1,6}(?:\\.\\d+)?)`, "i").exec(text)?.[1];
    return digits === undefined ? undefined : Number(digits);
  });
  return x === undefined || y === undefined ? undefined : { x, y, height };
}

/** Events do not name their map, so this assumes Chernarus. */
export function mapUrl({ x, y }: Position): string {
  return `https://www.izurvive.com/chernarusplussatmap/#location=${x};${y}`;
}
