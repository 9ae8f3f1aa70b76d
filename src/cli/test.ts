import { parseLenientJson } from "../config/import/common/lenient-json.js";
import { readTextFile, readTextFiles } from "../config/import/common/text-file.js";
import { loadConfiguration } from "../config/import/load.js";
import type { SecretStore } from "../config/import/manifests/secrets.js";
import { readLocalConfiguration } from "../config/import/read-configuration.js";
import { tryEdit } from "../config/resources/try-edit.js";
import { lookUp } from "../config/validation/kinds.js";
import { describeVerdict } from "../engine/matching/describe.js";
import { TRACE_RESULT_TEXTS } from "../engine/matching/trace.js";
import { discordBody } from "../engine/rendering/discord-body.js";
import { cleanText } from "../engine/rendering/escape.js";
import { terminalPreview } from "../engine/rendering/terminal.js";
import { Sandbox } from "../engine/transforms/sandbox.js";
import { dryRunAsJson } from "../features/explain/as-json.js";
import { type DryRun, dryRun } from "../features/explain/dry-run.js";
import { makeSample } from "../features/explain/sample.js";
import { Vocabulary } from "../features/explain/vocabulary.js";
import { formatDuration } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";
import { type Json, stringifyJson } from "../lib/json.js";
import { emptyWorkspace, LOCAL_WORKSPACE } from "../model/config/workspace.js";
import type { Settings } from "../settings/settings.js";

export interface TestOptions {
  config: string;
  event: string;
  source?: string;
  count: number;
  json?: boolean;
}

/** Placeholder secrets by field. Nothing is signed or sent, so a secret only needs a valid form. */
const PLACEHOLDERS: Readonly<Record<string, string>> = {
  url: "https://example.com/",
  authSecret: "user:password",
};
const PLACEHOLDER_SECRETS: SecretStore = {
  find: (_ref, field) => PLACEHOLDERS[field] ?? "A".repeat(24),
  alternatives: () => "",
};

/** Says what a configuration would do with an event. It needs no relay, no data and no network. */
export async function test(
  settings: Settings,
  payload: string | undefined,
  options: TestOptions,
): Promise<string> {
  const configuration = await readLocalConfiguration(
    readTextFiles(options.config),
    PLACEHOLDER_SECRETS,
  );
  const { after: workspace } = await loadConfiguration(
    (edit) => tryEdit(emptyWorkspace(LOCAL_WORKSPACE), settings, edit),
    configuration,
    { by: "file" },
  );

  const sourceId = options.source && lookUp(workspace, "sources", options.source).id;
  const { source, event } = makeSample(
    new Vocabulary(workspace, { event: options.event, sourceId }),
  );
  if (!source)
    throw new UserError(`${options.config} has no source that the event could come from.`);
  const view = {
    ...event,
    type: options.event,
    payload: payload ? readPayload(payload) : event.payload,
  };
  const result = await dryRun(new Sandbox(), workspace, source, view, options.count);
  return options.json
    ? stringifyJson(await dryRunAsJson(workspace.id, result), 2)
    : describe(result);
}

function readPayload(argument: string): Json {
  const isInline = /^\s*[{[]/.test(argument);
  return parseLenientJson(
    isInline ? { name: "The payload", text: argument } : readTextFile(argument),
  );
}

function describe({ traces, posts }: DryRun): string {
  const color = process.stdout.isTTY && process.stdout.hasColors();
  // `misfit` is the API's name for the way in which the event violates a schema.
  const verdicts = traces.flatMap(({ name, result, rules, misfit }) => [
    `${result === "matched" ? "✓" : "✗"} ${name} ${TRACE_RESULT_TEXTS[result]}`,
    ...(misfit ? [`    ✗ ${cleanText(misfit)}`] : []),
    ...rules.map((rule) => `    ${rule.passed ? "✓" : "✗"} ${cleanText(describeVerdict(rule))}`),
  ]);
  const messages = posts.map(({ destination, delayMs, message, error }) => {
    const when = delayMs > 0 ? `, after ${formatDuration(delayMs)}` : "";
    const shown = error ?? message.payload ?? terminalPreview(discordBody([message]), { color });
    return `To ${destination.name}${when}:\n${shown}`;
  });
  return [
    verdicts.join("\n"),
    ...(posts.length > 0 ? messages : ["Nothing would be posted."]),
  ].join("\n\n");
}
