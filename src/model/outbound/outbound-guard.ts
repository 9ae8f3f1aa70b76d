import { inRanges, parseAddress } from "../../lib/address-ranges.js";

// ipaddr.js also classifies some unassigned IPv6 ranges as unicast.
const isGlobalIpv6 = inRanges(["2000::/3"]);

/**
 * Prevents server-side request forgery: a user who may add a destination must not be able to reach
 * the relay's private network.
 */
export class OutboundGuard {
  readonly #isAllowed: (address: string) => boolean;

  constructor(allowedRanges: readonly string[]) {
    this.#isAllowed = inRanges(allowedRanges);
  }

  /** Returns why an address is blocked, or undefined if it is allowed. */
  whyAddressBlocked(text: string): string | undefined {
    const address = parseAddress(text);
    const isPublic =
      address?.range() === "unicast" && (address.kind() === "ipv4" || isGlobalIpv6(text));
    if (isPublic || this.#isAllowed(text)) return undefined;
    return `${text} is not a public address. The operator can allow it with ALLOW_PRIVATE_DESTINATIONS.`;
  }

  /**
   * Returns why a URL is blocked, if its host is an IP address or localhost. Other host names are
   * checked by their resolved addresses, when connecting.
   */
  whyUrlBlocked(url: string): string | undefined {
    const host = new URL(url).hostname.replace(/^\[|\]$/g, "");
    if (/(^|\.)localhost\.?$/.test(host))
      return this.whyAddressBlocked("::1") && this.whyAddressBlocked("127.0.0.1");
    return parseAddress(host) && this.whyAddressBlocked(host);
  }
}
