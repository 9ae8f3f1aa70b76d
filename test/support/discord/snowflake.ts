// discord.js gives an id its own rate-limit queue only if it has 17 to 19 digits.
let last = 900_000_000_000_000_000n;

export function nextSnowflake(): string {
  last += 1n;
  return String(last);
}
