export const MB = 1024 * 1024;

export const percentile = (values: number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? Number.NaN;

export const whole = (value: number): string => Math.round(value).toLocaleString("en-US");

export const versus = (rate: number, base: number, name: string): string =>
  `${Math.round(rate)}/s, ${(rate / base).toFixed(2)} of ${name}`;

export function report(work: string, result: string, target = ""): void {
  console.log(`${work.padEnd(44)} ${result.padEnd(38)} ${target}`);
}
