import { inRanges, parseAddress } from "../../lib/address-ranges.js";

// The library calls some unassigned IPv6 ranges unicast too.
const isGlobalIpv6 = inRanges(["2000::/3"]);

/** Keeps those who may add a destination from reaching into the relay's own network. */
export class OutboundGuard {
  readonly #isAllowed: (address: string) => boolean;

  constructor(allowedRanges: readonly string[]) {
    this.#isAllowed = inRanges(allowedRanges);
  }

  /** Why an address may not be reached; undefined when it may. */
  objectToAddress(text: string): string | undefined {
    const address = parseAddress(text);
    const isPublic =
      address?.range() === "unicast" && (address.kind() === "ipv4" || isGlobalIpv6(text));
    if (isPublic || this.#isAllowed(text)) return undefined;
    return `${text} is not a public address. The operator can allow it with ALLOW_PRIVATE_DESTINATIONS.`;
  }

  /** Judges what the URL itself says. A name is judged by its addresses, when connecting. */
  objectToUrl(url: string): string | undefined {
    const host = new URL(url).hostname.replace(/^\[|\]$/g, "");
    if (/(^|\.)localhost\.?$/.test(host))
      return this.objectToAddress("::1") && this.objectToAddress("127.0.0.1");
    return parseAddress(host) && this.objectToAddress(host);
  }
}
