import { html, type TemplateResult } from "lit";
import { prettyJson } from "../api/exact-json.js";

const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*":?|[\w.+-]+)/;
/** Longer JSON is not coloured, because an element for each token would stall the page. */
const LONGEST_COLOURED = 50_000;

export function jsonView(label: string, value: unknown): TemplateResult {
  const text = prettyJson(value);
  const content = text.length > LONGEST_COLOURED ? text : text.split(TOKEN).map(coloured);
  return html`<pre class="json" tabindex="0" role="group" aria-label=${label}>${content}</pre>`;
}

/** `split` puts the tokens at odd indexes, and the text between them at even indexes. */
function coloured(part: string, index: number): unknown {
  if (index % 2 === 0 || part.endsWith(":")) return part;
  return html`<span class=${part.startsWith('"') ? "string" : "literal"}>${part}</span>`;
}
