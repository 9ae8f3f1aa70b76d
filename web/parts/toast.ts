import { html, render } from "lit";
import { messageOf } from "../api/request.js";
import { icon } from "./icons.js";

const SHOWN_MS = 5000;

/** Shows a toast. A "good" toast disappears by itself; others stay until dismissed or replaced. */
export function toast(text: string, tone: "good" | "warn" | "bad" = "good"): void {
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
}

export function toastError(error: unknown): void {
  toast(messageOf(error), "bad");
}
