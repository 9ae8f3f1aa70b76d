import bytes from "bytes";

export const KB = 1024;
export const MB = 1024 * KB;

export function formatSize(size: number): string {
  return bytes.format(size, { decimalPlaces: 1, unitSeparator: " " }) ?? `${size} B`;
}
