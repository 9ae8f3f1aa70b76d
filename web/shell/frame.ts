import { html, nothing, type PropertyValues, type TemplateResult } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { keyed } from "lit/directives/keyed.js";
import { Remote } from "../api/remote.js";
import { connection, request } from "../api/request.js";
import type { SessionInfo } from "../api/types.js";
import { WorkspaceClient } from "../api/workspace.js";
import { draftEvents, draftIdsIn } from "../forms/drafts.js";
import { isSame } from "../forms/merge.js";
import { addressedWorkspace, addressWorkspace, currentAddress, linkTo } from "../parts/address.js";
import { selectField } from "../parts/controls.js";
import { PlainElement } from "../parts/elements.js";
import { icon } from "../parts/icons.js";
import { empty, problem } from "../parts/states.js";
import { switchTheme } from "../parts/theme.js";
import { SECTIONS, type Section } from "./sections.js";

const OFFLINE = "The relay is unavailable, so this may be out of date. Trying again…";

/** The page frame: the navigation, and the view that the URL fragment selects. */
@customElement("relay-frame")
export class Frame extends PlainElement {
  @property({ attribute: false }) session!: SessionInfo;
  @state() private workspace!: WorkspaceClient;
  @state() private address = currentAddress();
  @state() private isOffline = false;
  private listening = new AbortController();

  /** Polling the session detects an outage, a logout, and another login in another tab. */
  private readonly latestSession = new Remote(this, {
    load: () => request<SessionInfo>("GET", "session"),
    pollMs: 10_000,
  });

  override connectedCallback(): void {
    super.connectedCallback();
    this.open(addressedWorkspace() ?? this.session.workspaceId);

    this.listening = new AbortController();
    const { signal } = this.listening;
    const noteConnection = ({ type }: Event): void => {
      this.isOffline = type === "lost";
    };
    connection.addEventListener("lost", noteConnection, { signal });
    connection.addEventListener("found", noteConnection, { signal });
    connection.addEventListener("forbidden", this.latestSession.reload, { signal });
    window.addEventListener("focus", this.latestSession.reload, { signal });
    draftEvents.addEventListener("change", () => this.requestUpdate(), { signal });
    for (const type of ["hashchange", "popstate"])
      window.addEventListener(type, () => this.followAddress(), { signal });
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
        <nav aria-label="Sections">${SECTIONS.filter(({ needs }) => this.workspace.can(...needs)).map((section) => this.tab(section))}</nav>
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

  protected override willUpdate(): void {
    if (!isSame(this.login.scopes, this.workspace.scopes))
      this.workspace = new WorkspaceClient(this.workspace.id, this.login);
  }

  protected override updated(changed: PropertyValues): void {
    if (changed.has("address")) document.title = `${this.section.title} · Relay`;
  }

  /** All tabs of a browser share one login, so it can change while this page is open. */
  private get login(): SessionInfo {
    return this.latestSession.value ?? this.session;
  }

  private open(id: string, fragment?: string): void {
    addressWorkspace(id, fragment);
    this.address = currentAddress();
    this.workspace = new WorkspaceClient(id, this.login);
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
    if (!this.login.workspaces.includes(this.workspace.id)) return this.otherLogin();
    if (this.workspace.can(...needs)) return view(this.workspace, this.address);
    const missing = needs.filter((scope) => !this.workspace.can(scope));
    const heading = `Your key lacks the ${missing.join(" and ")} scope${missing.length > 1 ? "s" : ""}`;
    const remedy = "Log in with another key, or with a link from /relay dashboard.";
    return html`<header class="page-head"><h1>${title}</h1></header>
      <div class="card">${empty("lock", heading, remedy)}</div>`;
  }

  private otherLogin(): TemplateResult {
    const { workspaceId, names } = this.login;
    const other = names[workspaceId] ?? workspaceId;
    const own = this.session.names[this.workspace.id] ?? this.workspace.id;
    const reason = `This page is about ${own}, and a browser has one login at a time. To go on here, open a new link from /relay dashboard in that server. What you typed here is kept.`;
    const go = html`<button class="primary" @click=${() => this.open(workspaceId, "")}>Go to ${other}</button>`;
    return html`<header class="page-head"><h1>${this.section.title}</h1></header>
      <div class="card" role="alert">${empty("lock", `You are now logged in to ${other}`, reason, go)}</div>`;
  }

  private tab(section: Section): TemplateResult {
    const isUnsaved = draftIdsIn(this.workspace, section.path).length > 0;
    return html`<a href=${linkTo(section.path)} title=${isUnsaved ? "Has unsaved changes" : nothing} aria-current=${section === this.section ? "page" : nothing}>
      ${icon(section.icon)}${section.title}${isUnsaved ? html`<i class="dot" aria-hidden="true"></i>` : nothing}
    </a>`;
  }

  private switcher(): TemplateResult {
    const { workspaces } = this.login;
    const names = { ...this.session.names, ...this.login.names };
    const { id } = this.workspace;
    if (workspaces.length === 1) {
      return html`<p class="field"><span>Workspace</span>${names[id] ? html`<b class="clipped">${names[id]}</b>` : html`<code>${id}</code>`}</p>`;
    }
    const choices = workspaces.map((each) => [each, names[each] ?? each] as const);
    return selectField("Workspace", id, choices, (chosen) =>
      this.open(chosen, linkTo(this.section.path)),
    );
  }

  private async followAddress(): Promise<void> {
    const view = this.querySelector("main > :last-child");
    // Back and Forward can also return to another workspace.
    const id = addressedWorkspace() ?? this.workspace.id;
    if (id !== this.workspace.id) this.open(id);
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
