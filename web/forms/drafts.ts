// Unsaved input is kept outside the elements, so that the user can look at another view and come back.
import type { ReactiveController, ReactiveControllerHost } from "lit";
import type { WorkspaceClient } from "../api/workspace.js";

/** The draft of something that was never saved has an id of another form, such as `new-source`. */
const RESOURCE_ID = /^[a-z]+_/;

const drafts = new Map<string, unknown>();

/** Emits `change` when a draft is started or ended. */
export const draftEvents = new EventTarget();

/** The drafts of one section of the dashboard, in the host's workspace, by the id of what they edit. */
export class Drafts<Draft> implements ReactiveController {
  readonly #redraw = (): void => this.host.requestUpdate();

  constructor(
    private readonly host: ReactiveControllerHost & { workspace: WorkspaceClient },
    private readonly section: string,
  ) {
    host.addController(this);
  }

  hostConnected(): void {
    draftEvents.addEventListener("change", this.#redraw);
  }

  hostDisconnected(): void {
    draftEvents.removeEventListener("change", this.#redraw);
  }

  get(id: string): Draft | undefined {
    return drafts.get(this.#prefix + id) as Draft | undefined;
  }

  /** `undefined` discards the draft. */
  set(id: string, draft: Draft | undefined): void {
    const sizeBefore = drafts.size;
    if (draft === undefined) drafts.delete(this.#prefix + id);
    else drafts.set(this.#prefix + id, draft);
    this.host.requestUpdate();
    if (drafts.size !== sizeBefore) draftEvents.dispatchEvent(new Event("change"));
  }

  get ids(): string[] {
    return draftIdsIn(this.host.workspace, this.section);
  }

  get #prefix(): string {
    return prefixOf(this.host.workspace, this.section);
  }
}

export function draftIdsIn(workspace: WorkspaceClient, section: string): string[] {
  const prefix = prefixOf(workspace, section);
  return [...drafts.keys()]
    .filter((key) => key.startsWith(prefix))
    .map((key) => key.slice(prefix.length));
}

/** Returns the drafts, by id, of a section's resources that are no longer among `existing`. */
export function orphanedDrafts<Draft>(
  workspace: WorkspaceClient,
  section: string,
  existing: readonly { id: string }[],
): [string, Draft][] {
  return draftIdsIn(workspace, section)
    .filter((id) => RESOURCE_ID.test(id) && !existing.some((resource) => resource.id === id))
    .map((id) => [id, drafts.get(prefixOf(workspace, section) + id) as Draft]);
}

export function discardAllDrafts(): void {
  drafts.clear();
}

export function hasDrafts(): boolean {
  return drafts.size > 0;
}

function prefixOf({ id }: WorkspaceClient, section: string): string {
  return `${id} ${section} `;
}

window.addEventListener("beforeunload", (event) => {
  if (hasDrafts()) event.preventDefault();
});
