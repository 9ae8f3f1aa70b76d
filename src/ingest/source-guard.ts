import { inRanges } from "../lib/address-ranges.js";
import { RateWindow } from "../lib/concurrency/rate-window.js";
import { UserError } from "../lib/errors.js";
import type { Source } from "../model/config/source.js";

const FAILURES_PER_MINUTE = 30;

/**
 * Returns the client's IP address, or undefined if the connection broke early. It is a function
 * because the address is seldom needed.
 */
export type AddressReader = () => string | undefined;

/** Enforces a source's IP ranges and rate limits. */
export class SourceGuard {
  readonly #accepted = new RateWindow();
  readonly #failures = new RateWindow();
  readonly #addressRules = new WeakMap<Source, (address: string) => boolean>();

  checkAddress(source: Source, addressOf: AddressReader): void {
    if (!source.ipAllowlist?.length && !source.ipDenylist?.length) return;
    const admits = this.#addressRules.get(source) ?? compileAddressRules(source);
    this.#addressRules.set(source, admits);
    const address = addressOf();
    if (address === undefined) {
      throw new UserError(
        "The connection broke, so its address is unknown. This source checks addresses: send it again.",
        "FORBIDDEN",
      );
    }
    if (admits(address)) return;
    throw new UserError(
      `The address ${address.slice(0, 60)} may not send to this source. Change its ranges with /relay source edit; behind a proxy, set TRUST_PROXY.`,
      "FORBIDDEN",
    );
  }

  /**
   * Returns the error for a request that failed authentication. Only failures are counted and
   * rate-limited here, so a sender with the right secret is never locked out.
   */
  failure(source: Source, address: AddressReader, reason: string): UserError {
    const wait = this.#failures.take(`${source.id} ${address()}`, FAILURES_PER_MINUTE);
    if (wait === 0) return new UserError(reason, "UNAUTHORIZED");
    return new UserError(
      `More than ${FAILURES_PER_MINUTE} requests failed authentication within a minute. ${reason}`,
      "RATE_LIMITED",
    ).retryAfter(wait);
  }

  /**
   * Call this after verification, so that unauthenticated requests cannot use up the rate limit.
   */
  checkRate({ id, rateLimitPerMinute: limit }: Source): void {
    const wait = limit ? this.#accepted.take(id, limit) : 0;
    if (wait === 0) return;
    throw new UserError(
      `This source takes ${limit} requests a minute. Slow down, or raise its rate with /relay source edit.`,
      "RATE_LIMITED",
    ).retryAfter(wait);
  }
}

function compileAddressRules({
  ipAllowlist = [],
  ipDenylist = [],
}: Source): (address: string) => boolean {
  const [isAllowed, isDenied] = [inRanges(ipAllowlist), inRanges(ipDenylist)];
  return (address) => !isDenied(address) && (ipAllowlist.length === 0 || isAllowed(address));
}
