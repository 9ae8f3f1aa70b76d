import { html, type TemplateResult } from "lit";
import type { Dependents, WithWarnings } from "../api/types.js";
import type { WorkspaceClient } from "../api/workspace.js";
import { confirmed } from "../parts/confirm.js";
import { listOf, plural } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { toastResult } from "../parts/toast.js";

type Kind = "sources" | "destinations" | "schedules";

interface Pausable {
  id: string;
  name: string;
  isActive?: boolean | undefined;
}

export function pauseButton(
  { isActive = true }: Pausable,
  isBusy: boolean,
  toggle: () => unknown,
): TemplateResult {
  return html`<button aria-disabled=${isBusy} @click=${toggle}>
    ${icon(isActive ? "pause" : "play")} ${isActive ? "Pause" : "Resume"}
  </button>`;
}

/** The request names the wanted state, so it does the same if somebody else was first. */
export async function togglePause(
  workspace: WorkspaceClient,
  kind: Kind,
  { id, name, isActive = true }: Pausable,
): Promise<void> {
  await workspace.send("PATCH", `${kind}/${id}`, { isActive: !isActive });
  toastResult(`${isActive ? "Paused" : "Resumed"} "${name}".`, {});
}

/** Names all that goes with the resource, and removes exactly that. Resolves with whether it did. */
export async function removeAfterAsking(
  workspace: WorkspaceClient,
  kind: "sources" | "destinations",
  { id, name }: Pausable,
  consequence: string,
): Promise<boolean> {
  const dependents = await workspace.get<Dependents>(`${kind}/${id}/dependents`);
  const verb = `Remove ${kind.slice(0, -1)}`;
  if (!(await confirmed(`Remove "${name}"?`, [consequence, ...describe(dependents)], verb)))
    return false;
  const path = `${kind}/${id}/with-routes`;
  toastResult(
    `Removed "${name}".`,
    await workspace.send<WithWarnings>("DELETE", path, undefined, dependents.etag),
  );
  return true;
}

function describe({
  filters,
  routes,
  boards,
  schedules,
  moderators,
  alarms,
}: Dependents): string[] {
  const named = (noun: string, names: readonly string[]): string[] =>
    names.length > 0
      ? [`${plural(names.length, noun)}: ${listOf(names.map((name) => `"${name}"`))}.`]
      : [];
  return [
    ...[
      ...named("filter", filters),
      ...named("binding", routes),
      ...named("board", boards),
      ...named("schedule", schedules),
      ...named("moderator role", moderators),
    ].map((what) => `This also removes ${what}`),
    ...named("source", alarms).map((what) => `This ends the silence alarm of ${what}`),
  ];
}
