import { duration, listOf } from "../parts/format.js";
import { toast } from "../parts/toast.js";
import "../discord/message.js";
import { html, nothing, type TemplateResult } from "lit";
import type { SourceTrial } from "../api/types.js";
import { plural } from "../parts/format.js";
import { jsonView } from "../parts/json-view.js";
import { notice } from "../parts/states.js";
import { verdicts } from "../parts/verdicts.js";

export function trialResult(
  { messages, events }: SourceTrial,
  { skipsDelay, isOutdated }: { skipsDelay: boolean; isOutdated: boolean },
): TemplateResult {
  const held = messages.filter(({ isPaused }) => isPaused).length;
  const posted = messages.length - held;
  const outcomes = [
    posted > 0 && `post ${plural(posted, "message")}`,
    held > 0 && `hold ${plural(held, "message")}`,
  ].filter(Boolean);
  const posts = `Would ${outcomes.join(" and ") || "be skipped"}`;
  const [tone, status] = isOutdated
    ? ["idle", "Out of date"]
    : [held > 0 ? "warn" : posted > 0 ? "good" : "idle", posts];
  const sections = events.map(
    (
      event,
      index,
    ) => html`${events.length > 1 ? html`<h3 class="divider">Event ${index + 1}: ${event.type}</h3>` : nothing}
      ${event.messages.map((post) => message(post, skipsDelay))}
      <section><h3>Verdicts</h3>${verdicts(event.filters)}</section>`,
  );
  return html`<header>
      <h2>${events.length > 1 ? `Result of ${events.length} events` : "Result"}</h2>
      <span role="status" class="badge ${tone}">${status}</span>
    </header>
    ${sections}`;
}

/** Says what becomes of a test that has been sent. */
export function toastSent({ matched, messages }: SourceTrial): void {
  const paused = new Set(
    messages.filter(({ isPaused }) => isPaused).map((post) => post.destination),
  );
  if (paused.size > 0) toast(`The test waits until you resume ${listOf([...paused])}.`, "warn");
  else if (messages.some(({ delayMs }) => delayMs > 0))
    toast("The test waits out its filter's delay.");
  else if (matched) toast("The test is on its way.");
  else toast("The test was stored, but no filter took it, so nothing is posted.", "warn");
}

/** Says where Send test would post although a real event would not. */
export function muteNotice({ events }: SourceTrial): unknown {
  const muted = events.flatMap(({ filters }) => filters.filter(({ result }) => result === "muted"));
  const names = [...new Set(muted.map(({ name }) => `"${name}"`))];
  return names.length > 0
    ? notice("warn", `A test ignores mutes, so ${listOf(names)} would post it.`)
    : nothing;
}

function message(post: SourceTrial["messages"][number], skipsDelay: boolean): TemplateResult {
  const { destination, delayMs } = post;
  const when = skipsDelay
    ? `at once, not after ${duration(delayMs)}`
    : `after ${duration(delayMs)}`;
  return html`<section>
    <h3>To ${destination} ${delayMs > 0 ? html`<span class="badge ${skipsDelay ? "warn" : "idle"}">${when}</span>` : nothing}</h3>
    ${post.isPaused ? notice("warn", `${destination} is paused, and holds this until it is resumed.`) : nothing}
    ${bodyOf(post)}
  </section>`;
}

function bodyOf({ error, destinationType, body }: SourceTrial["messages"][number]): TemplateResult {
  if (error) return notice("bad", error);
  if (destinationType === "http" || destinationType === "tunnel")
    return jsonView("Request body", body);
  return html`<relay-message .body=${body}></relay-message>`;
}
