export interface Limit {
  requests: number;
  perMs: number;
}

export interface LimitOptions {
  channelLimit?: Limit;
  webhookLimit?: Limit;
  globalPerSecond?: number;
}

export interface Answer {
  status: number;
  json?: unknown;
  text?: string;
  headers?: Record<string, string | number>;
}

export function tooManyRequests(
  scope: "user" | "global" | "shared",
  seconds: number,
  headerSeconds = Math.ceil(seconds),
): Answer {
  const global = scope === "global";
  return {
    status: 429,
    json: { message: "You are being rate limited.", retry_after: seconds, global },
    headers: {
      "retry-after": headerSeconds,
      "x-ratelimit-scope": scope,
      ...(global && { "x-ratelimit-global": "true" }),
    },
  };
}

export class RateLimits {
  /** How many 429s the client has earned. */
  exceeded = 0;
  readonly #windows = new Map<string, { used: number; endsAt: number }>();
  readonly #limits: Record<"bot" | "webhook" | "global", Limit>;

  constructor(options: LimitOptions) {
    this.#limits = {
      bot: options.channelLimit ?? { requests: 5, perMs: 5000 },
      webhook: options.webhookLimit ?? { requests: 5, perMs: 2000 },
      global: { requests: options.globalPerSecond ?? 50, perMs: 1000 },
    };
  }

  /** A bot has one allowance; calls without a token share another, that of their address. */
  spendGlobal(isAuthenticated: boolean): Answer | undefined {
    const { isOver, seconds } = this.#spend(`global:${isAuthenticated}`, this.#limits.global);
    return isOver ? tooManyRequests("global", seconds) : undefined;
  }

  spendPost(caller: "bot" | "webhook", resourceId: string) {
    const limit = this.#limits[caller];
    const { isOver, seconds, remaining } = this.#spend(resourceId, limit);
    return {
      refusal: isOver ? tooManyRequests("user", seconds) : undefined,
      headers: {
        "x-ratelimit-bucket": `${caller}-messages`,
        "x-ratelimit-limit": limit.requests,
        "x-ratelimit-remaining": remaining,
        "x-ratelimit-reset": (Date.now() / 1000 + seconds).toFixed(3),
        "x-ratelimit-reset-after": seconds.toFixed(3),
      },
    };
  }

  #spend(key: string, { requests, perMs }: Limit) {
    const now = performance.now();
    let window = this.#windows.get(key);
    if (!window || window.endsAt <= now) {
      window = { used: 0, endsAt: now + perMs };
      this.#windows.set(key, window);
    }
    window.used += 1;
    const isOver = window.used > requests;
    if (isOver) this.exceeded += 1;
    const seconds = Math.ceil(window.endsAt - now) / 1000;
    return { isOver, seconds, remaining: Math.max(0, requests - window.used) };
  }
}
