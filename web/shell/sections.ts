import "../boards/view.js";
import "../destinations/details.js";
import "../destinations/list.js";
import "../destinations/schedule.js";
import "../events/view.js";
import "../sources/details.js";
import "../sources/list.js";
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
    path: "sources",
    title: "Sources",
    icon: "inbox",
    needs: ["sources:read"],
    view: (workspace, { id }) =>
      id
        ? keyed(id, html`<relay-source .workspace=${workspace} .sourceId=${id}></relay-source>`)
        : html`<relay-sources .workspace=${workspace}></relay-sources>`,
  },
  {
    path: "filters",
    title: "Filters",
    icon: "filter",
    needs: ["filters:read"],
    view: (workspace, { id, query }) =>
      id
        ? keyed(
            id,
            html`<relay-filter .workspace=${workspace} .filterId=${id} .circle=${query.circle}></relay-filter>`,
          )
        : html`<relay-filters .workspace=${workspace}></relay-filters>`,
  },
  {
    path: "destinations",
    title: "Destinations",
    icon: "send",
    needs: ["destinations:read"],
    view(workspace, { id }) {
      if (!id) return html`<relay-destinations .workspace=${workspace}></relay-destinations>`;
      return keyed(
        id,
        /^(crn_|new-schedule$)/.test(id)
          ? html`<relay-schedule .workspace=${workspace} .scheduleId=${id}></relay-schedule>`
          : html`<relay-destination .workspace=${workspace} .destinationId=${id}></relay-destination>`,
      );
    },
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
