import { html, render } from "lit";
import { connection, messageOf, Offline } from "../api/request.js";
import type { WithWarnings } from "../api/types.js";
import { icon } from "./icons.js";

const SHOWN_MS = 5000;

/** Shows a toast. A "good" toast disappears by itself; others stay until dismissed or replaced. */
export function toast(text: string, tone: "good" | "warn" | "bad" = "good"): void {
  showToast(text, tone);
}

function showToast(text: string, tone: "good" | "warn" | "bad"): HTMLElement {
  const box = document.createElement("div");
  box.className = `toast ${tone}`;
  render(
    html`${icon(tone === "good" ? "check" : "alert")}
      <p>${text}</p>
      <button class="bare" aria-label="Dismiss" @click=${() => box.remove()}>${icon("cross")}</button>`,
    box,
  );
  document.querySelector("#toasts")?.replaceChildren(box);
  if (tone === "good") setTimeout(() => box.remove(), SHOWN_MS);
  return box;
}

export function toastResult(done: string, { warnings = [] }: WithWarnings): void {
  toast([done, ...warnings].join(" "), warnings.length > 0 ? "warn" : "good");
}

export function toastError(error: unknown): void {
  const box = showToast(messageOf(error), "bad");
  if (error instanceof Offline)
    connection.addEventListener("found", () => box.remove(), { once: true });
}
