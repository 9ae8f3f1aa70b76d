import ipaddr from "ipaddr.js";
import { z } from "zod";

type Address = ipaddr.IPv4 | ipaddr.IPv6;
type Range = [Address, number];

const PRIVATE_RANGES = /^(unspecified|loopback|private|linkLocal|uniqueLocal|carrierGradeNat)$/;

/**
 * Parses an IP address. An IPv4-mapped IPv6 address, as dual-stack sockets report, becomes IPv4.
 */
export function parseAddress(text: string): Address | undefined {
  // ipaddr.js would also accept "10.1" and "0x7f.1", which nobody means as an address.
  const isAddress = ipaddr.IPv4.isValidFourPartDecimal(text) || ipaddr.IPv6.isValid(text);
  return isAddress ? ipaddr.process(text) : undefined;
}

/** Parses a CIDR range such as `10.0.0.0/8` or `2001:db8::/32`, or a single address. */
export function parseRange(text: string): Range | undefined {
  const [, host = "", prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const address = parseAddress(host);
  if (!address) return undefined;
  const width = address.kind() === "ipv4" ? 32 : 128;
  // An IPv4-mapped range has become IPv4, so its prefix loses the 96 leading bits.
  const mappedBits = width === 32 && host.includes(":") ? 96 : 0;
  const bits = prefix === undefined ? width : Number(prefix) - mappedBits;
  return bits >= 0 && bits <= width ? [address, bits] : undefined;
}

/**
 * Returns a test for whether an address is in any of the ranges, which must have passed
 * `rangeSchema`. Text that is not an address fails the test.
 */
export function inRanges(texts: readonly string[]): (address: string) => boolean {
  const ranges = texts.map(parseRange).filter((range) => range !== undefined);
  return (text) => {
    const address = parseAddress(text);
    return ranges.some(
      ([base, bits]) => address?.kind() === base.kind() && address.match(base, bits),
    );
  };
}

export const rangeSchema = z
  .string()
  .trim()
  .refine((text) => parseRange(text) !== undefined, {
    error: (issue) =>
      `"${issue.input}" is not an address range. Write it like 203.0.113.0/24 or 2001:db8::/32.`,
  });

/** Whether a sender on the internet could ever reach this host. */
export function isPublicHost(hostname: string): boolean {
  const address = parseAddress(hostname.replace(/^\[|\]$/g, ""));
  if (address) return !PRIVATE_RANGES.test(address.range());
  return !/^[^.]+\.?$|\.(localhost|local|lan|home|internal|home\.arpa)\.?$/i.test(hostname);
}
