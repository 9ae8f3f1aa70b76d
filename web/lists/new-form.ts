import { html } from "lit";
import { customElement } from "lit/decorators.js";
import type { ApiList } from "../api/types.js";
import { Drafts } from "../forms/drafts.js";
import { ResourceForm } from "../forms/resource-form.js";
import { ENTRIES, ENTRIES_OPTIONS, entriesIn, type ListEdit } from "./edit.js";

type Values = { name: string; entries: string };

@customElement("relay-list-form")
export class NewListForm extends ResourceForm<ApiList, Values> {
  constructor() {
    super({
      kind: "lists",
      noun: "list",
      section: "lists",
      labels: { name: "Name", entries: ENTRIES },
      valuesOf: () => ({ name: "", entries: "" }),
      inputOf: ({ name, entries }) => ({ name, entries: entriesIn(entries) }),
    });
  }

  protected fields(): unknown {
    return html`${this.text("name", { required: true, placeholder: "watch-list" })}
      ${this.text("entries", ENTRIES_OPTIONS)}`;
  }

  /** A saved list is edited in a form of its own, which merges line by line. */
  protected override keepTypedSince(saved: ApiList, { entries }: Partial<Values>): void {
    if (entries !== undefined)
      new Drafts<ListEdit>(this, "lists").set(saved.id, { base: saved, text: entries });
  }
}
