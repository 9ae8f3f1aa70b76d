import { html, nothing, type TemplateResult } from "lit";
import type { ApiRuleVerdict, ApiTrace, Logic } from "../api/types.js";
import { plural } from "./format.js";
import { icon } from "./icons.js";

const MOST_SHOWN = 8;

/** The API lists the most relevant verdicts first, so the later verdicts are collapsed. */
export function verdicts(traces: readonly ApiTrace[]): TemplateResult {
  if (traces.length === 0) {
    return html`<p class="muted">There was no filter or route to match this event against.</p>`;
  }
  const inScope = traces.filter(({ result }) => result !== "source" && result !== "type");
  const shownCount = Math.min(inScope.length || traces.length, MOST_SHOWN);
  const rest = traces.slice(shownCount);
  return html`<ul class="verdicts">${traces.slice(0, shownCount).map(verdict)}</ul>
    ${
      rest.length > 0
        ? html`<details>
            <summary>${plural(rest.length, "other filter")}</summary>
            <ul class="verdicts">${rest.map(verdict)}</ul>
          </details>`
        : nothing
    }`;
}

function verdict({ name, filterId, matched, explanation, logic, rules }: ApiTrace): TemplateResult {
  return html`<li>
    <span class="mark ${matched ? "good" : "idle"}">${icon(matched ? "check" : "dash")}</span>
    <div>
      <p>
        ${filterId ? html`<a class="name" href="#/filters/${filterId}">${name}</a>` : html`<b>${name}</b>`}
        <span class="muted">${explanation}</span>
      </p>
      ${ruleVerdicts(rules, logic)}
    </div>
  </li>`;
}

export function ruleVerdicts(rules: readonly ApiRuleVerdict[], logic: Logic): unknown {
  if (rules.length === 0) return nothing;
  return html`<ul class="rule-verdicts">
    ${rules.map(
      ({ passed, explanation }) =>
        html`<li>
          <span class=${passed ? "good" : "bad"} role="img" aria-label=${passed ? "Holds:" : "Fails:"}>
            ${icon(passed ? "check" : "cross")}
          </span>
          <span>${explanation}</span>
        </li>`,
    )}
    ${logic === "OR" && rules.length > 1 ? html`<li class="muted">One rule is enough.</li>` : nothing}
  </ul>`;
}
