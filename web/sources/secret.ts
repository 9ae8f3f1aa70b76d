import { html, nothing, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { InvalidField } from "../api/request.js";
import type { ApiSource } from "../api/types.js";
import { confirmed } from "../parts/confirm.js";
import { textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { toast } from "../parts/toast.js";

/** Enters or rotates a source's secret. A typed secret is not kept as a draft. */
@customElement("relay-source-secret")
export class SourceSecret extends WorkspaceElement {
  @property({ attribute: false }) source!: ApiSource;
  /** Whether the sender makes the secret, so that Relay cannot generate a new one. */
  @property({ attribute: false }) isFromSender = false;
  @property({ attribute: false }) onSaved!: (saved: ApiSource) => Promise<void>;
  @state() private secret = "";
  @state() private error: string | undefined;
  /** The source's `secretChangedAt` when the user began to type. `source` is polled, and moves on. */
  private seenChangeAt: string | undefined;

  override render(): TemplateResult {
    const { hasSecret } = this.source;
    const change = (secret: string): void => {
      if (!this.secret) this.seenChangeAt = this.source.secretChangedAt;
      this.secret = secret;
      this.error = undefined;
    };
    const hint = hasSecret
      ? "Saving ends the old secret at once. Rotating keeps it working for 24 hours."
      : "It is stored encrypted, and never shown again.";
    const rotate = html`<button type="button" aria-disabled=${this.isBusy} @click=${() => this.runAction(() => this.rotate())}>Rotate secret</button>`;
    return html`<form class="card stack" aria-label="Change the secret" @submit=${this.onSubmit(() => this.save())}>
      ${textField("Secret", this.secret, change, { type: "password", required: true, hint, error: this.error, placeholder: hasSecret ? "A new secret" : "Paste it from the sender" })}
      <div class="actions">
        <button class=${hasSecret ? "" : "primary"} aria-disabled=${this.isBusy}>Save secret</button>
        ${hasSecret ? rotate : nothing}
      </div>
    </form>`;
  }

  private save(): Promise<void> {
    return this.send(
      "PATCH",
      "",
      this.seenChangeAt,
      "Saved the secret. Only requests made with it are taken.",
    );
  }

  private async rotate(): Promise<void> {
    if (this.isFromSender && !this.secret.trim()) {
      this.error = "The sender makes this secret. Paste its new secret here, then rotate.";
      return;
    }
    const seenChangeAt = this.secret ? this.seenChangeAt : this.source.secretChangedAt;
    const consequence =
      "The current secret works for 24 more hours. Give the sender the new one before then.";
    if (await confirmed(`Rotate the secret of "${this.source.name}"?`, consequence, "Rotate"))
      await this.send(
        "POST",
        "/rotate",
        seenChangeAt,
        "Rotated the secret. The old one works for 24 hours.",
      );
  }

  private async send(
    method: "PATCH" | "POST",
    suffix: string,
    seenChangeAt: string | undefined,
    done: string,
  ): Promise<void> {
    const { id, etag, secretChangedAt } = await this.workspace.get<ApiSource>(
      `sources/${this.source.id}`,
    );
    if (secretChangedAt !== seenChangeAt) {
      this.seenChangeAt = secretChangedAt;
      this.error =
        "Nothing was saved, because somebody else changed the secret meanwhile. Press the button again to replace theirs.";
      return;
    }
    this.error = undefined;
    const body = { secret: this.secret || undefined };
    try {
      const saved = await this.workspace.send<ApiSource>(
        method,
        `sources/${id}${suffix}`,
        body,
        etag,
      );
      this.secret = "";
      toast(done);
      await this.onSaved(saved);
    } catch (error) {
      if (!(error instanceof InvalidField)) throw error;
      this.error = error.message;
    }
  }
}
