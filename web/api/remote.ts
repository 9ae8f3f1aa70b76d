import type { ReactiveController, ReactiveControllerHost } from "lit";
import { messageOf, Unreachable } from "./request.js";

const RETRY_MS = 2000;
export const TYPING_PAUSE_MS = 200;

interface Options<Value> {
  load(): Promise<Value>;
  /** Whatever the load depends on. It runs again when this changes. */
  watch?(): unknown;
  debounceMs?: number;
  pollMs?: number;
  isPaused?(): boolean;
}

/** An answer that an element keeps up to date. The last good one stays through a reload or error. */
export class Remote<Value> implements ReactiveController {
  value: Value | undefined;
  error: string | undefined;
  #watched: string | undefined;
  #timer: number | undefined;
  /** Answers can overtake each other, and only that of the latest turn counts. */
  #turn = 0;
  #isDue = false;

  constructor(
    private readonly host: ReactiveControllerHost,
    private readonly options: Options<Value>,
  ) {
    host.addController(this);
  }

  hostConnected(): void {
    document.addEventListener("visibilitychange", this.#pollIfDue);
  }

  hostDisconnected(): void {
    document.removeEventListener("visibilitychange", this.#pollIfDue);
    this.#cancel();
  }

  hostUpdate(): void {
    const watched = JSON.stringify([this.options.watch?.()]);
    if (watched === this.#watched) return void this.#pollIfDue();
    const delayMs = this.#watched === undefined ? 0 : this.options.debounceMs;
    this.#watched = watched;
    this.#cancel();
    this.#timer = window.setTimeout(this.reload, delayMs);
  }

  readonly reload = async (): Promise<void> => {
    this.#cancel();
    const turn = this.#turn;
    const [result] = await Promise.allSettled([this.options.load()]);
    if (turn !== this.#turn) return;

    const hasFailed = result.status === "rejected";
    if (!hasFailed) this.value = result.value;
    this.error = hasFailed ? messageOf(result.reason) : undefined;
    this.host.requestUpdate();

    const nextMs =
      hasFailed && result.reason instanceof Unreachable ? RETRY_MS : this.options.pollMs;
    if (nextMs === undefined) return;
    this.#timer = window.setTimeout(() => {
      this.#isDue = true;
      this.#pollIfDue();
    }, nextMs);
  };

  readonly #pollIfDue = (): void => {
    if (this.#isDue && !document.hidden && !this.options.isPaused?.()) void this.reload();
  };

  #cancel(): void {
    window.clearTimeout(this.#timer);
    this.#isDue = false;
    this.#turn += 1;
  }
}
