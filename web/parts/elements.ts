import { LitElement } from "lit";
import { property, state } from "lit/decorators.js";
import type { WorkspaceClient } from "../api/workspace.js";
import { toastError } from "./toast.js";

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
  }
}
