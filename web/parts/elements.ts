import { LitElement } from "lit";
import { property, state } from "lit/decorators.js";
import { reloadAll } from "../api/remote.js";
import { messageOf } from "../api/request.js";
import type { WorkspaceClient } from "../api/workspace.js";
import { toast, toastError } from "./toast.js";

/** Renders without a shadow root, so that one style sheet serves the whole page. */
export class PlainElement extends LitElement {
  protected override createRenderRoot(): HTMLElement {
    return this;
  }
}

export class WorkspaceElement extends PlainElement {
  @property({ attribute: false }) workspace!: WorkspaceClient;
  @state() protected isBusy = false;

  /** Runs a button's action, unless another action is running. Shows any error as a toast. */
  protected async runAction(action: () => Promise<void>): Promise<void> {
    if (this.isBusy) return;
    this.isBusy = true;
    await action().catch(toastError);
    this.isBusy = false;
    // The user has left during the action, so the current view may have loaded before it took effect.
    if (!this.isConnected) reloadAll();
  }

  /** A form shows a refusal beside its field, which the user does not see after leaving the view. */
  protected toastRefusalIfLeft(name: string, error: unknown): void {
    if (!this.isConnected) toast(`"${name}" was not saved. ${messageOf(error)}`, "bad");
  }

  protected onSubmit(action: () => Promise<void>): (event: SubmitEvent) => void {
    return (event) => {
      event.preventDefault();
      void this.runAction(action);
    };
  }
}

// An action can finish between the two clicks of a double click, and the second click would then
// repeat it, or take it back. Every action's button has `aria-disabled`, which shows `isBusy`.
document.addEventListener(
  "click",
  (click) => {
    if (click.detail < 2 || !(click.target as Element).closest("button[aria-disabled]")) return;
    click.preventDefault();
    click.stopPropagation();
  },
  { capture: true },
);
