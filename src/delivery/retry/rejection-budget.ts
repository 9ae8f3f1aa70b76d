import { TokenBucket } from "../../lib/concurrency/token-bucket.js";
import { SECOND } from "../../lib/duration.js";

// Discord bans an address at 10,000 refusals in ten minutes. These allow a workspace 360, and all 5,000.
const EACH = { burst: 60, perSecond: 0.5 };
const ALL = { burst: 800, perSecond: 7 };

/** Bounds the requests that Discord turns away, so that one workspace cannot get all of them banned. */
export class RejectionBudget {
  readonly #all = new TokenBucket(ALL.burst, ALL.perSecond / SECOND);
  readonly #each = new Map<string, TokenBucket>();

  /** Whether a request that may be refused can go now. Half is kept for those that are likely to pass. */
  allows(workspaceId: string, isPromising: boolean): boolean {
    const kept = isPromising ? 0 : 0.5;
    return (
      this.#bucketOf(workspaceId).tokens() >= 1 + kept * EACH.burst &&
      this.#all.tokens() >= 1 + kept * ALL.burst
    );
  }

  /** A negative number pays back. */
  spend(workspaceId: string, refusals: number): void {
    this.#bucketOf(workspaceId).spend(refusals);
    this.#all.spend(refusals);
  }

  #bucketOf(workspaceId: string): TokenBucket {
    const bucket =
      this.#each.get(workspaceId) ?? new TokenBucket(EACH.burst, EACH.perSecond / SECOND);
    this.#each.set(workspaceId, bucket);
    return bucket;
  }
}
