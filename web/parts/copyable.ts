import { html, nothing, type TemplateResult } from "lit";
import { toast, toastError } from "./toast.js";

/** Shows a value to paste elsewhere. Browsers offer the clipboard only on HTTPS and on localhost. */
export function copyable(label: string, text: string): TemplateResult {
  const copy = (): Promise<void> =>
    navigator.clipboard.writeText(text).then(() => toast("Copied."), toastError);
  return html`<div class="copyable" role="group" aria-label=${label}>
    <code>${text}</code>
    ${window.isSecureContext ? html`<button type="button" @click=${copy}>Copy</button>` : nothing}
  </div>`;
}
