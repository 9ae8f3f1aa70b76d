import { ApiError } from "./api-error.js";
import type { MessageBody } from "./message-rules.js";

/** "before" and "after" say whether the message was stored when things went wrong. */
export type Fault =
  | "429"
  | `${"500" | "502" | "reset" | "hang"}-${"before" | "after"}`
  | { status: number; code?: number; retryAfterSeconds?: number; headerSeconds?: number };

/** Cloudflare's answer to everything from a banned address. */
export interface Ban {
  status: 403 | 429;
  retryAfterSeconds?: number;
}

export interface FaultScope {
  times?: number;
  channel?: { id: string };
}

export class Faults {
  #injected: { fault: Fault; remaining: number; channelId: string | undefined }[] = [];
  #chaos: (() => Fault | undefined) | undefined;
  #refusals: { matches: (body: MessageBody) => boolean; error: ApiError }[] = [];
  ban: Ban | undefined;

  inject(fault: Fault, { times = 1, channel }: FaultScope = {}): void {
    this.#injected.push({ fault, remaining: times, channelId: channel?.id });
  }

  chaos(choose?: () => Fault | undefined): void {
    this.#chaos = choose;
  }

  refuseWhen(matches: (body: MessageBody) => boolean, code = 200000): void {
    this.#refusals.push({
      matches,
      error: new ApiError(400, code, "Message was blocked by moderation"),
    });
  }

  /** For a rule of Discord's that nobody could have known. `path` is like "embeds.0.url". */
  refusePartWhen(matches: (body: MessageBody) => boolean, path: string): void {
    const error = new ApiError(400, 50035, "Invalid Form Body", [], [`${path}: is not valid`]);
    this.#refusals.push({ matches, error });
  }

  chokeWhen(matches: (body: MessageBody) => boolean): void {
    this.#refusals.push({ matches, error: new ApiError(500, 0, "500: Internal Server Error") });
  }

  clear(): void {
    this.#injected = [];
    this.#chaos = undefined;
    this.#refusals = [];
    this.ban = undefined;
  }

  take(channelId: string | undefined): Fault | undefined {
    const due = this.#injected.find(
      (it) => it.remaining > 0 && (it.channelId === undefined || it.channelId === channelId),
    );
    if (!due) return this.#chaos?.();
    due.remaining -= 1;
    return due.fault;
  }

  moderate(body: MessageBody): void {
    const refusal = this.#refusals.find(({ matches }) => matches(body));
    if (refusal) throw refusal.error;
  }
}
