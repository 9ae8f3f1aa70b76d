import { html, nothing, type PropertyValues, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { keyed } from "lit/directives/keyed.js";
import { Remote } from "../api/remote.js";
import { connection, request } from "../api/request.js";
import type { SessionInfo } from "../api/types.js";
import { WorkspaceClient } from "../api/workspace.js";
import { currentAddress, linkTo } from "../parts/address.js";
import { selectField } from "../parts/controls.js";
import { PlainElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";
import { empty, problem } from "../parts/states.js";
import { switchTheme } from "../parts/theme.js";
import { SECTIONS, type Section } from "./sections.js";

const CHOSEN_WORKSPACE = "relay-workspace";
const OFFLINE = "The relay is unavailable, so this may be out of date. Trying again…";

export function forgetChosenWorkspace(): void {
  sessionStorage.removeItem(CHOSEN_WORKSPACE);
}

/** The page frame: the navigation, and the view that the URL fragment selects. */
@customElement("relay-frame")
export class Frame extends PlainElement {
  @property({ attribute: false }) session!: SessionInfo;
  @state() private workspace!: WorkspaceClient;
  @state() private address = currentAddress();
  @state() private isOffline = false;
  private listening = new AbortController();

  /** Polling the session also detects an outage or a logout on views that do not poll. */
  private readonly latestSession = new Remote(this, {
    load: () => request<SessionInfo>("GET", "session"),
    pollMs: 10_000,
  });

  override connectedCallback(): void {
    super.connectedCallback();
    const { workspaces, workspaceId, scopes } = this.session;
    const chosen = workspaces.find((id) => id === sessionStorage.getItem(CHOSEN_WORKSPACE));
    this.workspace = new WorkspaceClient(chosen ?? workspaceId, scopes);

    this.listening = new AbortController();
    const { signal } = this.listening;
    const noteConnection = ({ type }: Event): void => {
      this.isOffline = type === "lost";
    };
    connection.addEventListener("lost", noteConnection, { signal });
    connection.addEventListener("found", noteConnection, { signal });
    window.addEventListener("hashchange", () => this.followAddress(), { signal });
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.listening.abort();
  }

  override render(): TemplateResult {
    return html`<button class="skip" @click=${this.focusMain}>Skip to content</button>
      <header class="rail">
        <p class="brand"><img src="assets/logo.svg" alt="" width="28" height="28"> Relay</p>
        <div class="workspace">${this.switcher()}</div>
        <nav aria-label="Sections">${SECTIONS.map((section) => this.tab(section))}</nav>
        <div class="account">
          <button class="bare" @click=${switchTheme}>${icon("theme")}<span>Switch theme</span></button>
          <button class="bare" @click=${() => this.dispatchEvent(new Event("log-out"))}>
            ${icon("exit")}<span>Log out</span>
          </button>
        </div>
      </header>
      <main tabindex="-1">
        ${problem(this.isOffline ? OFFLINE : undefined)} ${keyed(this.workspace, this.view())}
      </main>`;
  }

  protected override updated(changed: PropertyValues): void {
    if (changed.has("address")) document.title = `${this.section.title} · Relay`;
  }

  private get section(): Section {
    return (
      SECTIONS.find(({ path }) => path === this.address.section) ??
      SECTIONS.find(({ needs }) => this.workspace.can(...needs)) ??
      SECTIONS[0]
    );
  }

  private view(): unknown {
    const { title, needs, view } = this.section;
    if (this.workspace.can(...needs)) return view(this.workspace, this.address);
    const missing = needs.filter((scope) => !this.workspace.can(scope));
    const heading = `Your key lacks the ${missing.join(" and ")} scope${missing.length > 1 ? "s" : ""}`;
    const remedy = "Log in with another key, or with a link from /relay dashboard.";
    return html`<header class="page-head"><h1>${title}</h1></header>
      <div class="card">${empty("lock", heading, remedy)}</div>`;
  }

  private tab(section: Section): TemplateResult {
    return html`<a href=${linkTo(section.path)} aria-current=${section === this.section ? "page" : nothing}>
      ${icon(section.icon)}${section.title}
    </a>`;
  }

  private switcher(): TemplateResult {
    const { workspaces, names } = this.latestSession.value ?? this.session;
    const { id } = this.workspace;
    if (workspaces.length === 1) {
      return html`<p class="field"><span>Workspace</span>${names[id] ? html`<b class="clipped">${names[id]}</b>` : html`<code>${id}</code>`}</p>`;
    }
    const choices = workspaces.map((each) => [each, names[each] ?? each] as const);
    return selectField("Workspace", id, choices, (chosen) => {
      sessionStorage.setItem(CHOSEN_WORKSPACE, chosen);
      history.replaceState(null, "", linkTo(this.section.path));
      this.address = currentAddress();
      this.workspace = new WorkspaceClient(chosen, this.session.scopes);
    });
  }

  private async followAddress(): Promise<void> {
    const view = this.querySelector("main > :last-child");
    this.address = currentAddress();
    await this.updateComplete;
    // If the view was replaced, act like a page load: scroll to the top and reset the focus.
    if (view?.isConnected) return;
    window.scrollTo(0, 0);
    this.focusMain();
  }

  private focusMain(): void {
    this.querySelector("main")?.focus({ preventScroll: true });
  }
}
