import type { ReactiveController, ReactiveControllerHost } from "lit";
import { messageOf, Unreachable } from "./request.js";

export const RETRY_MS = 2000;
export const TYPING_PAUSE_MS = 200;

const connected = new Set<{ reload(): Promise<void> }>();

/** Reloads all that the page shows. Call this after a change that the current view does not know of. */
export function reloadAll(): void {
  for (const remote of connected) void remote.reload();
}

interface Options<Value> {
  load(): Promise<Value>;
  /** Returns the inputs of `load`, which runs again whenever their JSON changes. */
  watch?(): unknown;
  debounceMs?: number;
  pollMs?: number;
  /** Polling and retries wait while this returns true. */
  isPaused?(): boolean;
}

/**
 * A Lit controller that loads a value from the API and keeps it up to date. The last loaded value
 * stays available during a reload and after an error.
 */
export class Remote<Value> implements ReactiveController {
  value: Value | undefined;
  /** Why the latest load failed, if it did. */
  failure: unknown;
  #watched: string | undefined;
  #timer: number | undefined;
  /** Responses can arrive out of order, so only a load of the current generation is used. */
  #generation = 0;
  #isPollDue = false;

  constructor(
    private readonly host: ReactiveControllerHost,
    private readonly options: Options<Value>,
  ) {
    host.addController(this);
  }

  get error(): string | undefined {
    return this.failure === undefined ? undefined : messageOf(this.failure);
  }

  hostConnected(): void {
    connected.add(this);
    document.addEventListener("visibilitychange", this.#pollIfDue);
  }

  hostDisconnected(): void {
    connected.delete(this);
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
    // An action can outlive its view, and must not restart that view's polling.
    if (!connected.has(this)) return;
    this.#cancel();
    const generation = this.#generation;
    const [result] = await Promise.allSettled([this.options.load()]);
    if (generation !== this.#generation) return;

    const hasFailed = result.status === "rejected";
    if (!hasFailed) this.value = result.value;
    this.failure = hasFailed ? result.reason : undefined;
    this.host.requestUpdate();

    const nextMs =
      hasFailed && result.reason instanceof Unreachable ? RETRY_MS : this.options.pollMs;
    if (nextMs === undefined) return;
    this.#timer = window.setTimeout(() => {
      this.#isPollDue = true;
      this.#pollIfDue();
    }, nextMs);
  };

  readonly #pollIfDue = (): void => {
    if (this.#isPollDue && !document.hidden && !this.options.isPaused?.()) void this.reload();
  };

  #cancel(): void {
    window.clearTimeout(this.#timer);
    this.#isPollDue = false;
    this.#generation += 1;
  }
}
