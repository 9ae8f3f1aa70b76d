import "../discord/message.js";
import { html, nothing, type TemplateResult } from "lit";
import type { SourceTrial } from "../api/types.js";
import { plural } from "../parts/format.js";
import { jsonView } from "../parts/json-view.js";
import { notice } from "../parts/states.js";
import { verdicts } from "../parts/verdicts.js";

export function trialResult({ messages, filters }: SourceTrial): TemplateResult {
  return html`<header>
      <h2>Result</h2>
      <span role="status" class="badge ${messages.length > 0 ? "good" : "idle"}">
        ${messages.length > 0 ? `Would post ${plural(messages.length, "message")}` : "Would be skipped"}
      </span>
    </header>
    ${messages.map(message)}
    <section><h3>Verdicts</h3>${verdicts(filters)}</section>`;
}

function message(post: SourceTrial["messages"][number]): TemplateResult {
  const { destination, delayMs } = post;
  const delay = html`<span class="badge idle">after ${plural(Math.round(delayMs / 1000), "second")}</span>`;
  return html`<section>
    <h3>To ${destination} ${delayMs > 0 ? delay : nothing}</h3>
    ${bodyOf(post)}
  </section>`;
}

function bodyOf({ error, destinationType, body }: SourceTrial["messages"][number]): TemplateResult {
  if (error) return notice("bad", error);
  if (destinationType === "http" || destinationType === "tunnel")
    return jsonView("Request body", body);
  return html`<relay-message .body=${body}></relay-message>`;
}
