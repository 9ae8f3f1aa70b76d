import { html, nothing, type TemplateResult } from "lit";
import { property, state } from "lit/decorators.js";
import { Conflict, NotFound } from "../api/request.js";
import type { WithWarnings } from "../api/types.js";
import {
  type Choice,
  checkbox,
  selectField,
  type TextOptions,
  textField,
} from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { problem, unsavedBadge } from "../parts/states.js";
import { toast, toastResult } from "../parts/toast.js";
import { changedNotice } from "./conflict-notice.js";
import { Drafts } from "./drafts.js";
import { FieldErrors, revealError } from "./field-errors.js";
import { differing, isSame } from "./merge.js";

type Saved = WithWarnings & { id: string; name: string; etag: string };
type NameOf<Values, Type> = {
  [Name in keyof Values & string]: Values[Name] extends Type ? Name : never;
}[keyof Values & string];

interface FormDraft<Values> {
  values: Values;
  /** The stored values that the edits are based on, and their version. */
  base: Values;
  etag: string | undefined;
  /** What somebody else has changed meanwhile. Only set after such a conflict. */
  conflict?: string[];
}

export interface FormDefinition<Resource, Values> {
  /** The resource's path in the API, such as `sources`. */
  kind: string;
  noun: string;
  /** The section of the dashboard that shows the form. */
  section: string;
  labels: Record<keyof Values, string>;
  /** The field of the API that a value is sent in, where that has another name. */
  apiFields?: Partial<Record<keyof Values, string>>;
  valuesOf(resource: Resource | undefined): Values;
  /** Converts the values to the API's fields, in which `null` clears a field. */
  inputOf(values: Values): object;
}

/**
 * A form that creates or edits one resource. It keeps unsaved input as a draft, sends only what was
 * changed, shows an error beside its field, and merges what somebody else has changed meanwhile.
 */
export abstract class ResourceForm<
  Resource extends Saved,
  Values extends Record<string, string | boolean>,
> extends WorkspaceElement {
  /** Undefined for a new resource. */
  @property({ attribute: false }) resource: Resource | undefined;
  /** Called after a save. The form keeps showing the typed values until it resolves. */
  @property({ attribute: false }) onSaved!: (saved: Resource) => unknown;
  @state() private failure: unknown;
  private readonly drafts: Drafts<FormDraft<Values>>;
  private errors = new FieldErrors(undefined);

  constructor(private readonly definition: FormDefinition<Resource, Values>) {
    super();
    this.drafts = new Drafts(this, definition.section);
  }

  protected abstract fields(values: Values): unknown;

  /** An error that a preview has found before any save. */
  protected get previewFailure(): unknown {
    return undefined;
  }

  /** The values to create a resource from. */
  protected shown(values: Values): Values {
    return values;
  }

  /** Makes what was typed during a save an edit of the version just saved. */
  protected keepTypedSince(saved: Resource, typed: Partial<Values>): void {
    const base = this.definition.valuesOf(saved);
    this.keep(saved.id, { values: { ...base, ...typed }, base, etag: saved.etag });
  }

  protected get values(): Values {
    return this.draft.values;
  }

  override render(): TemplateResult {
    const { noun } = this.definition;
    const { values, conflict } = this.draft;
    const heading = this.resource ? "Settings" : `New ${noun}`;
    const discard = html`<button type="button" @click=${this.discard}>Discard</button>`;
    const isUnsaved = this.drafts.get(this.draftId) !== undefined;
    this.errors = new FieldErrors(this.failure ?? this.previewFailure);
    return html`<form class="card stack" aria-label=${this.resource ? `Edit ${this.resource.name}` : heading} @submit=${this.onSubmit(() => this.save())}>
      <header><h2>${heading}</h2>${unsavedBadge(isUnsaved)}</header>
      ${conflict && changedNotice(noun, conflict)} ${this.fields(values)} ${problem(this.errors.unplaced)}
      <div class="actions">
        <button class="primary" aria-disabled=${this.isBusy}>${this.resource ? "Save" : `Create ${noun}`}</button>
        ${isUnsaved ? discard : nothing}
      </div>
    </form>`;
  }

  protected text(name: NameOf<Values, string>, options: TextOptions = {}): TemplateResult {
    const change = (value: string): void => this.edit(name, value);
    const value = String(this.values[name]);
    return textField(this.definition.labels[name], value, change, {
      ...options,
      error: this.errorOf(name),
    });
  }

  protected select(
    name: NameOf<Values, string>,
    choices: readonly Choice[],
    hint?: string,
  ): TemplateResult {
    const change = (value: string): void => this.edit(name, value);
    const value = String(this.values[name]);
    return selectField(this.definition.labels[name], value, choices, change, {
      hint,
      error: this.errorOf(name),
    });
  }

  protected check(name: NameOf<Values, boolean>): TemplateResult {
    return checkbox(this.definition.labels[name], this.values[name] === true, (value) =>
      this.edit(name, value),
    );
  }

  private get draftId(): string {
    return this.resource?.id ?? newDraftId(this.definition.noun);
  }

  private get draft(): FormDraft<Values> {
    const stored = this.definition.valuesOf(this.resource);
    return (
      this.drafts.get(this.draftId) ?? { values: stored, base: stored, etag: this.resource?.etag }
    );
  }

  private errorOf(name: keyof Values & string): string | undefined {
    return this.errors.of(this.definition.apiFields?.[name] ?? name);
  }

  private edit(name: keyof Values, value: string | boolean): void {
    this.failure = undefined;
    this.keep(this.draftId, { ...this.draft, values: { ...this.values, [name]: value } });
  }

  private keep(id: string, draft: FormDraft<Values>): void {
    this.drafts.set(id, isSame(draft.values, draft.base) && !draft.conflict ? undefined : draft);
  }

  private discard(): void {
    this.failure = undefined;
    this.drafts.set(this.draftId, undefined);
  }

  private async save(): Promise<void> {
    const { draftId } = this;
    const sent = this.draft;
    try {
      const saved = await this.send(sent);
      if (!saved) return;
      toastResult(`${this.resource ? "Saved" : "Created"} "${saved.name}".`, saved);
      await this.onSaved(saved);
      const typedSince = differing(this.drafts.get(draftId)?.values ?? sent.values, sent.values);
      this.drafts.set(draftId, undefined);
      this.keepTypedSince(saved, typedSince);
    } catch (error) {
      this.failure =
        error instanceof NotFound
          ? new Error(`Somebody has removed this ${this.definition.noun}, so nothing was saved.`)
          : error;
      await this.updateComplete;
      revealError(this);
    }
  }

  /** Resolves with undefined if somebody else has changed one of the form's values meanwhile. */
  private async send({ values, base, etag }: FormDraft<Values>): Promise<Resource | undefined> {
    const { kind, inputOf, valuesOf, labels } = this.definition;
    if (!this.resource) return this.workspace.send("POST", kind, inputOf(this.shown(values)));
    const path = `${kind}/${this.resource.id}`;
    const changes = differing(inputOf(values), inputOf(base));
    try {
      return await this.workspace.send("PATCH", path, changes, etag);
    } catch (error) {
      if (!(error instanceof Conflict)) throw error;
    }
    const latest = await this.workspace.get<Resource>(path);
    const theirs = valuesOf(latest);
    const theirChanges = Object.entries(differing(theirs, base));
    // A pause or a new secret also makes a new version, but conflicts with nothing in the form.
    if (theirChanges.length === 0) return this.workspace.send("PATCH", path, changes, latest.etag);

    const mine = differing(this.values, base);
    const conflict = theirChanges.map(([name, value]) => {
      const change = `${labels[name]} ${describeChange(value)}.`;
      return name in mine && this.values[name] !== value
        ? `${change} Saving replaces that with yours.`
        : change;
    });
    this.keep(this.draftId, {
      values: { ...theirs, ...mine },
      base: theirs,
      etag: latest.etag,
      conflict,
    });
    toast(`"${latest.name}" was not saved: it changed meanwhile.`, "warn");
    return undefined;
  }
}

/** The id under which the draft of a new resource is kept. */
export function newDraftId(noun: string): string {
  return `new-${noun}`;
}

/** An empty text clears a field. */
export function orNull(typed: string): string | null {
  return typed.trim() || null;
}

/** Text that is no number is sent as it is, so that the relay refuses it. */
export function numberOrNull(typed: string): number | string | null {
  return /^\s*\d+\s*$/.test(typed) ? Number(typed) : orNull(typed);
}

export function commaList(typed: string): string[] {
  return typed
    .split(/[,\n]/)
    .map((item) => item.trim())
    .filter(Boolean);
}

function describeChange(value: unknown): string {
  if (typeof value === "boolean") return value ? "turned on" : "turned off";
  if (/^(src|flt|dst)_/.test(String(value))) return "changed";
  return value ? `set to "${value}"` : "cleared";
}
