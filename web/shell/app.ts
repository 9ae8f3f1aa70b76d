import { html } from "lit";
import { customElement, state } from "lit/decorators.js";
import { supportsRawJson } from "../api/exact-json.js";
import { connection, LoggedOut, messageOf, request } from "../api/request.js";
import type { SessionInfo } from "../api/types.js";
import { takeLoginToken } from "../parts/address.js";
import { PlainElement } from "../parts/elements.js";
import { empty, skeleton } from "../parts/states.js";
import { toast, toastError } from "../parts/toast.js";
import { forgetChosenWorkspace } from "./frame.js";
import { loginPage } from "./login-page.js";

/** Decides between the login page and the dashboard. */
@customElement("relay-app")
export class App extends PlainElement {
  @state() private session: SessionInfo | undefined;
  @state() private problem: string | undefined;
  @state() private isLoading = true;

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
      this.session = await request("POST", "session", login);
      this.problem = undefined;
      forgetChosenWorkspace();
    } catch (error) {
      this.problem = messageOf(error);
    }
  }

  private async resume(): Promise<void> {
    try {
      this.session = await request("GET", "session");
      if (this.problem) toast(`You are still logged in as before. ${this.problem}`, "warn");
    } catch (error) {
      if (!(error instanceof LoggedOut)) this.problem = messageOf(error);
    }
  }

  private async logOut(): Promise<void> {
    try {
      await request("DELETE", "session");
      // A fresh page holds nothing of this login, such as an unsaved filter.
      location.replace(location.pathname);
    } catch (error) {
      toastError(error);
    }
  }
}
