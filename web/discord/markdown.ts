import { html, nothing } from "lit";
import { fromNow } from "../parts/format.js";
import { parseMarkdown } from "./parse-markdown.js";

interface Node {
  type: string;
  content?: string | Node[];
  name?: string;
  target?: string;
  level?: number;
  timestamp?: string;
  format?: string;
}

const TIME_FORMATS: Record<string, Intl.DateTimeFormatOptions> = {
  t: { timeStyle: "short" },
  T: { timeStyle: "medium" },
  d: { dateStyle: "short" },
  D: { dateStyle: "long" },
  f: { dateStyle: "long", timeStyle: "short" },
  F: { dateStyle: "full", timeStyle: "short" },
};

/** Renders Discord's markdown as elements. All other text becomes text nodes, never HTML. */
export function markdown(text: string): unknown {
  return (parseMarkdown(text) as Node[]).map(renderNode);
}

/** Renders a link if `target` is an HTTP(S) URL, and otherwise only the label. */
export function webLink(target: string | undefined, label: unknown): unknown {
  if (!target || !/^https?:\/\//i.test(target)) return label;
  return html`<a href=${target} title=${target} target="_blank" rel="noopener noreferrer">${label}</a>`;
}

function renderNode(node: Node): unknown {
  const inner = Array.isArray(node.content) ? node.content.map(renderNode) : node.content;
  switch (node.type) {
    case "strong":
      return html`<strong>${inner}</strong>`;
    case "em":
      return html`<em>${inner}</em>`;
    case "underline":
      return html`<u>${inner}</u>`;
    case "strikethrough":
      return html`<s>${inner}</s>`;
    case "inlineCode":
      return html`<code>${inner}</code>`;
    case "codeBlock":
      return html`<pre>${inner}</pre>`;
    case "blockQuote":
      return html`<blockquote>${inner}</blockquote>`;
    case "heading":
      return html`<strong class="heading" data-level=${node.level ?? 1}>${inner}</strong>`;
    case "subtext":
      return html`<small>${inner}</small>`;
    case "spoiler":
      return html`<span class="spoiler" tabindex="0"><span>${inner}</span></span>`;
    case "br":
    case "newline":
      return html`<br>`;
    case "link":
    case "url":
    case "autolink":
      return webLink(node.target, inner);
    case "timestamp":
      return html`<span class="moment">${formatTimestamp(node)}</span>`;
    // Only Discord knows names and custom emoji, and this page makes no requests to Discord.
    case "everyone":
    case "here":
    case "role":
    case "user":
      return html`<span class="mention">@${node.type}</span>`;
    case "channel":
      return html`<span class="mention">#channel</span>`;
    case "emoji":
      return `:${node.name}:`;
    default:
      return inner ?? node.name ?? nothing;
  }
}

function formatTimestamp({ timestamp, format = "f" }: Node): string {
  const time = new Date(Number(timestamp) * 1000);
  if (Number.isNaN(time.getTime())) return "Invalid date";
  return format === "R" ? fromNow(time) : time.toLocaleString([], TIME_FORMATS[format]);
}
