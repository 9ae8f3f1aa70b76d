import "../boards/view.js";
import "../events/view.js";
import "../filters/editor.js";
import "../filters/list.js";
import "../lists/view.js";
import "../overview/view.js";
import "../testing/view.js";
import { html } from "lit";
import { keyed } from "lit/directives/keyed.js";
import type { Scope } from "../api/types.js";
import type { WorkspaceClient } from "../api/workspace.js";
import type { PageAddress } from "../parts/address.js";
import type { IconName } from "../parts/icons.js";

export interface Section {
  path: string;
  title: string;
  icon: IconName;
  /** The scopes that a login needs to open the section. */
  needs: Scope[];
  view(workspace: WorkspaceClient, address: PageAddress): unknown;
}

export const SECTIONS: readonly [Section, ...Section[]] = [
  {
    path: "overview",
    title: "Overview",
    icon: "chart",
    needs: ["events:read"],
    view: (workspace) => html`<relay-overview .workspace=${workspace}></relay-overview>`,
  },
  {
    path: "events",
    title: "Events",
    icon: "pulse",
    needs: ["events:read"],
    view: (workspace, { id, query }) =>
      html`<relay-events .workspace=${workspace} .openId=${id} .query=${query}></relay-events>`,
  },
  {
    path: "testing",
    title: "Testing",
    icon: "flask",
    needs: ["sources:read", "sources:write"],
    view: (workspace, { id }) =>
      keyed(id, html`<relay-testing .workspace=${workspace} .eventId=${id}></relay-testing>`),
  },
  {
    path: "filters",
    title: "Filters",
    icon: "filter",
    needs: ["filters:read"],
    view: (workspace, { id }) =>
      id
        ? keyed(id, html`<relay-filter .workspace=${workspace} .filterId=${id}></relay-filter>`)
        : html`<relay-filters .workspace=${workspace}></relay-filters>`,
  },
  {
    path: "lists",
    title: "Lists",
    icon: "list",
    needs: ["filters:read"],
    view: (workspace) => html`<relay-lists .workspace=${workspace}></relay-lists>`,
  },
  {
    path: "boards",
    title: "Boards",
    icon: "trophy",
    needs: ["routes:read", "events:read"],
    view: (workspace) => html`<relay-boards .workspace=${workspace}></relay-boards>`,
  },
];
