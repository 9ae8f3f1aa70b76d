import { TokenBucket } from "../../lib/concurrency/token-bucket.js";
import { SECOND } from "../../lib/duration.js";

// Discord bans an IP after 10,000 rejected requests in 10 minutes. In that time, these limits allow
// 360 for each workspace and 5,000 in total.
const PER_WORKSPACE = { burst: 60, perSecond: 0.5 };
const TOTAL = { burst: 800, perSecond: 7 };

/** Limits the requests that Discord rejects, so that one workspace cannot get the relay banned. */
export class RejectionBudget {
  readonly #total = new TokenBucket(TOTAL.burst, TOTAL.perSecond / SECOND);
  readonly #byWorkspace = new Map<string, TokenBucket>();

  /**
   * Whether a request that Discord might reject may be sent now. Half of each budget is reserved
   * for requests that are likely to succeed.
   */
  allows(workspaceId: string, isLikelyToSucceed: boolean): boolean {
    const reservedShare = isLikelyToSucceed ? 0 : 0.5;
    return (
      this.#bucketOf(workspaceId).tokens() >= 1 + reservedShare * PER_WORKSPACE.burst &&
      this.#total.tokens() >= 1 + reservedShare * TOTAL.burst
    );
  }

  /** Charges rejections to the workspace's budget and to the total. A negative count refunds. */
  charge(workspaceId: string, rejections: number): void {
    this.#bucketOf(workspaceId).spend(rejections);
    this.#total.spend(rejections);
  }

  #bucketOf(workspaceId: string): TokenBucket {
    const bucket =
      this.#byWorkspace.get(workspaceId) ??
      new TokenBucket(PER_WORKSPACE.burst, PER_WORKSPACE.perSecond / SECOND);
    this.#byWorkspace.set(workspaceId, bucket);
    return bucket;
  }
}
