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

// The first click of a double click can finish an action, open a dialog or move another button under
// the pointer. The second click would then do something unintended. Only paging is meant to repeat.
document.addEventListener(
  "click",
  (click) => {
    const button = (click.target as Element).closest("button");
    if (click.detail < 2 || !button || button.closest(".pager")) return;
    click.preventDefault();
    click.stopPropagation();
  },
  { capture: true },
);
