import type { Template } from "liquidjs";
import { messageOf, UserError } from "../../lib/errors.js";
import { isJsonObject, type JsonObject } from "../../lib/json.js";
import { parsePosition } from "../../lib/position.js";
import { didYouMean } from "../../lib/suggest.js";
import type { EventView } from "../../model/events/event.js";
import type { Look } from "../../model/events/look.js";
import { compilePath } from "../matching/paths.js";
import { interpolate } from "./interpolate.js";
import { clip, LIMITS } from "./limits.js";
import { FILE_TAGS, liquid, parseLiquid, runLiquid } from "./liquid.js";
import { spansToMarkdown } from "./spans.js";

export interface CompiledTemplate {
  nodes: Template[];
  /** The payload paths that the template reads. */
  paths: string[];
}

export interface TemplateInput {
  event: EventView;
  look?: Look | undefined;
  label?: string | undefined;
  sourceName?: string | undefined;
  variables?: JsonObject | undefined;
}

const GO_FIELD = /\{\{-?\s*(?:(?:if|range|with)\s+)?\.(\w[\w.]*)?/;
const RAW_TEXT = /\{%-?\s*raw\s*-?%\}.*?\{%-?\s*endraw\s*-?%\}/gs;
const LIQUID_CODE = /\{\{.*?\}\}|\{%.*?%\}/gs;
const QUOTED = /"[^"]*"|'[^']*'/g;
const LIQUID_PROPERTIES: readonly unknown[] = ["size", "first", "last"];

/** Returns the payload paths that `source` reads. Throws a `UserError` for an invalid template. */
export function checkTemplate(source: string): string[] {
  return compileTemplate(source).paths;
}

export function compileTemplate(source: string): CompiledTemplate {
  rejectSilentMistakes(source.replace(RAW_TEXT, ""));
  try {
    const nodes = parseLiquid(source);
    const variables = liquid.globalVariableSegmentsSync(nodes, { partials: false });
    return { nodes, paths: [...new Set(variables.flatMap(payloadPath))] };
  } catch (error) {
    throw new UserError(explain(messageOf(error)));
  }
}

/**
 * Renders markdown, with the event's values escaped. Throws if a limit is hit or a filter fails.
 */
export function renderTemplate(template: CompiledTemplate, input: TemplateInput): string {
  const { type, payload, headers, receivedAt } = input.event;
  const fields = isJsonObject(payload) ? payload : {};
  const event = {
    type,
    time: new Date(receivedAt).toISOString(),
    source: input.label ?? input.sourceName ?? null,
  };
  const builtIns = Object.entries({ payload, headers, event }).filter(
    ([name]) => !Object.hasOwn(fields, name),
  );
  // Templates can read the same derived fields as rules: a position's coordinates and the context
  // fields.
  const derived = template.paths
    .filter((path) => /^\w+$/.test(path) && !Object.hasOwn(fields, path))
    .map((path) => [path, compilePath(path)(input.event)])
    .filter(([, value]) => value !== undefined);
  const variables = { ...Object.fromEntries([...builtIns, ...derived]), ...input.variables };
  return interpolate(runLiquid(template.nodes, variables, fields), positionLinks(input));
}

/** Maps each position's raw text in the payload to the markdown link that the look has for it. */
function positionLinks({ event, look }: TemplateInput): Map<string, string> {
  const links = new Map<string, string>();
  for (const { path, value } of look?.fields.filter((field) => field.hidden) ?? []) {
    const raw = isJsonObject(event.payload) ? event.payload[path] : undefined;
    if (parsePosition(raw)) links.set(String(raw), spansToMarkdown(value, LIMITS.fieldValue));
  }
  return links;
}

/** Rejects what Liquid would accept silently or explain badly: Go syntax, `[*]`, long numbers. */
function rejectSilentMistakes(source: string): void {
  const goField = GO_FIELD.exec(source);
  if (goField) {
    const name = goField[1] ?? "payload";
    throw new UserError(`Templates are Liquid, not Go: write {{ ${name} }}, without the dot.`);
  }
  const code = source.match(LIQUID_CODE)?.join(" ").replace(QUOTED, "");
  if (code?.includes("[*]")) {
    throw new UserError(
      'A template cannot use [*]. For labels[*].name, write {{ labels | map: "name" | join: ", " }}.',
    );
  }
  const long = code?.match(/\b\d{16,}\b/g)?.find((it) => !Number.isSafeInteger(Number(it)));
  if (long) throw new UserError(`A number this long loses digits. Put it in quotes: "${long}".`);
}

function explain(problem: string): string {
  const filter = /^undefined filter: ([^\s,]+)/.exec(problem)?.[1];
  if (filter) {
    const guess = didYouMean(filter, Object.keys(liquid.filters));
    return `The template has an unknown filter "${filter}".${guess} See liquidjs.com/filters for all.`;
  }
  const tag = /^tag "(.*?)" not found/.exec(problem)?.[1];
  if (tag && FILE_TAGS.includes(tag)) {
    return `Templates cannot read files, so {% ${tag} %} is not available. Write the text itself.`;
  }
  if (tag) {
    const guess = didYouMean(tag, Object.keys(liquid.tags));
    return `The template has an unexpected tag "${tag}".${guess} Check its spelling and its opening tag.`;
  }
  return `The template is not valid Liquid: ${clip(problem, 200)}. Write a field like {{ victim }}, and close every {{ }}, {% if %} and {% for %}.`;
}

function payloadPath(segments: readonly unknown[]): string[] {
  if (segments[0] === "headers" || segments[0] === "event") return [];
  let path = "";
  for (const step of segments[0] === "payload" ? segments.slice(1) : segments) {
    if (path && LIQUID_PROPERTIES.includes(step)) break;
    if (typeof step === "number" && step >= 0) path += `[${step}]`;
    else if (typeof step !== "string") break;
    else if (/[.[\]]/.test(step)) path += `["${step}"]`;
    else path += path ? `.${step}` : step;
  }
  return path ? [path] : [];
}

/**
 * The CPU charge for compiling a template. Listing its variables takes quadratic time, above all
 * with nested brackets.
 */
export function compileCost(source: string): number {
  const brackets = source.split("[").length;
  return 300 * source.length + source.length ** 2 / 2 + 150 * brackets ** 2;
}
