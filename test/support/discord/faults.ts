import { ApiError } from "./api-error.js";
import type { MessageBody } from "./message-rules.js";

/** "before" and "after" say whether the message was stored when things went wrong. */
export type Fault =
  | "429"
  | `${"502" | "reset" | "hang"}-${"before" | "after"}`
  | { status: number; code?: number; retryAfterSeconds?: number };

export interface FaultScope {
  times?: number;
  channel?: { id: string };
}

export class Faults {
  #injected: { fault: Fault; remaining: number; channelId: string | undefined }[] = [];
  #chaos: (() => Fault | undefined) | undefined;
  #refusals: { matches: (body: MessageBody) => boolean; code: number }[] = [];

  inject(fault: Fault, { times = 1, channel }: FaultScope = {}): void {
    this.#injected.push({ fault, remaining: times, channelId: channel?.id });
  }

  chaos(choose?: () => Fault | undefined): void {
    this.#chaos = choose;
  }

  refuseWhen(matches: (body: MessageBody) => boolean, code = 200000): void {
    this.#refusals.push({ matches, code });
  }

  clear(): void {
    this.#injected = [];
    this.#chaos = undefined;
    this.#refusals = [];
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
    if (refusal) throw new ApiError(400, refusal.code, "Message was blocked by moderation");
  }
}
