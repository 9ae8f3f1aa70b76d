import { html, type TemplateResult } from "lit";
import type { ApiDelivery, ApiEvent } from "../api/types.js";

const BADGES = {
  sent: ["good", "Posted"],
  pending: ["warn", "Waiting"],
  failed: ["bad", "Failed"],
  matched: ["good", "Matched"],
  skipped: ["idle", "Skipped"],
  cancelled: ["idle", "Cancelled"],
  held: ["idle", "Held back"],
  alarm: ["warn", "Alarm"],
  imported: ["idle", "Imported"],
} as const;

export function outcomeBadge(outcome: ApiDelivery["status"] | ApiEvent["outcome"]): TemplateResult {
  const [tone, label] = BADGES[outcome];
  return html`<span class="badge ${tone}">${label}</span>`;
}
