import { html } from "lit";
import { customElement, state } from "lit/decorators.js";
import { supportsRawJson } from "../api/exact-json.js";
import { RETRY_MS } from "../api/remote.js";
import { connection, LoggedOut, messageOf, request, Unreachable } from "../api/request.js";
import type { SessionInfo } from "../api/types.js";
import { discardAllDrafts, hasDrafts } from "../forms/drafts.js";
import { addressedWorkspace, addressWorkspace, takeLoginToken } from "../parts/address.js";
import { confirmed } from "../parts/confirm.js";
import { PlainElement } from "../parts/elements.js";
import { empty, skeleton } from "../parts/states.js";
import { toast, toastError } from "../parts/toast.js";
import "./frame.js";
import { loginPage } from "./login-page.js";

/** Decides between the login page and the dashboard. */
@customElement("relay-app")
export class App extends PlainElement {
  @state() private session: SessionInfo | undefined;
  @state() private problem: string | undefined;
  @state() private isLoading = true;
  private isUnreachable = false;
  private retryTimer: number | undefined;

  override connectedCallback(): void {
    super.connectedCallback();
    connection.addEventListener("logged-out", () => {
      if (this.session) this.problem = "Your login has ended. Log in again to go on.";
      this.session = undefined;
    });
    // A link that is pasted into an open tab changes only the fragment.
    window.addEventListener("hashchange", () => {
      const token = takeLoginToken();
      if (token) void this.startSession(token);
    });
    void this.startSession(takeLoginToken());
  }

  override render(): unknown {
    if (!supportsRawJson) {
      const reason = "It would change the last digits of long ids. Update it, and come back.";
      return html`<main class="login">${empty("alert", "This browser is too old", reason)}</main>`;
    }
    if (this.isLoading) return html`<main class="login">${skeleton()}</main>`;
    if (!this.session) return loginPage(this.problem, (key) => this.logIn({ key }));
    return html`<relay-frame .session=${this.session} @log-out=${this.logOut}></relay-frame>`;
  }

  private async startSession(token: string | undefined): Promise<void> {
    this.isLoading = true;
    this.session = undefined;
    if (token) await this.logIn({ token });
    if (!this.session) await this.resume();
    this.isLoading = false;
  }

  private async logIn(login: { token: string } | { key: string }): Promise<void> {
    try {
      const session = await request<SessionInfo>("POST", "session", login);
      const isAddressed = session.workspaces.includes(addressedWorkspace() ?? session.workspaceId);
      if (!isAddressed) addressWorkspace(session.workspaceId, "");
      this.session = session;
      this.problem = undefined;
    } catch (error) {
      this.showProblem(error);
    }
  }

  private async resume(): Promise<void> {
    try {
      this.session = await request("GET", "session");
      if (this.problem && !this.isUnreachable)
        toast(`You are still logged in as before. ${this.problem}`, "warn");
    } catch (error) {
      if (!(error instanceof LoggedOut)) return this.showProblem(error);
    }
    if (this.isUnreachable) this.problem = undefined;
    this.isUnreachable = false;
  }

  private showProblem(error: unknown): void {
    this.problem = messageOf(error);
    this.isUnreachable = error instanceof Unreachable;
    clearTimeout(this.retryTimer);
    if (this.isUnreachable)
      this.retryTimer = window.setTimeout(() => this.session ?? this.resume(), RETRY_MS);
  }

  private async logOut(): Promise<void> {
    if (hasDrafts() && !(await confirmed("Log out?", "Your unsaved changes are lost.", "Log out")))
      return;
    try {
      await request("DELETE", "session");
      discardAllDrafts();
      // A fresh page holds nothing of this login, such as a secret that was shown.
      location.replace(location.pathname);
    } catch (error) {
      toastError(error);
    }
  }
}
