import { html, nothing, type TemplateResult } from "lit";
import { property, state } from "lit/decorators.js";
import { reloadAll } from "../api/remote.js";
import { Conflict, NotFound, Unreachable } from "../api/request.js";
import type { WithWarnings } from "../api/types.js";
import { nounOf } from "../api/workspace.js";
import { linkTo, replaceAddress } from "../parts/address.js";
import {
  type Choice,
  checkbox,
  labelIn,
  selectField,
  type TextOptions,
  textField,
} from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { problem, unsavedBadge } from "../parts/states.js";
import { toast, toastResult } from "../parts/toast.js";
import { changedNotice, deletedNotice } from "./conflict-notice.js";
import { Drafts } from "./drafts.js";
import { FieldErrors, revealError } from "./field-errors.js";
import { differing, isSame } from "./merge.js";

const SECRET_CONFLICT =
  "A secret or the URL was replaced. Where you changed the same one, saving replaces theirs with yours.";

interface Saved extends WithWarnings {
  id: string;
  name: string;
  etag: string;
  secretChangedAt?: string | undefined;
}
type NameOf<Values, Type> = {
  [Name in keyof Values & string]: Values[Name] extends Type ? Name : never;
}[keyof Values & string];

export interface FormDraft<Resource, Values> {
  values: Values;
  /** The stored version that the edits are based on. Undefined for a new resource. */
  base: Resource | undefined;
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
  /** The values that replace a secret, which the API does not show. */
  secrets?: (keyof Values)[];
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
  /** Whether somebody else has deleted `resource`. Saving then creates it again from the form. */
  @property({ attribute: false }) isDeleted = false;
  /** Called after a save. The form keeps showing the typed values until it resolves. */
  @property({ attribute: false }) onSaved!: (saved: Resource) => unknown;
  @state() private failure: unknown;
  private readonly drafts: Drafts<FormDraft<Resource, Values>>;
  /** The choices of each list that has been rendered, to word a conflict as the list does. */
  private readonly choicesByName = new Map<string, readonly Choice[]>();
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
    if (Object.keys(typed).length > 0)
      this.keep(saved.id, {
        values: { ...this.definition.valuesOf(saved), ...typed },
        base: saved,
      });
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
      ${this.isDeleted ? deletedNotice(noun) : conflict && changedNotice(noun, conflict)} ${this.fields(values)} ${problem(this.errors.unplaced)}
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
    this.choicesByName.set(name, choices);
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

  private get draft(): FormDraft<Resource, Values> {
    const { resource: base, definition } = this;
    return this.drafts.get(this.draftId) ?? { values: definition.valuesOf(base), base };
  }

  private errorOf(name: keyof Values & string): string | undefined {
    return this.errors.of(this.definition.apiFields?.[name] ?? name);
  }

  private edit(name: keyof Values, value: string | boolean): void {
    this.failure = undefined;
    this.keep(this.draftId, { ...this.draft, values: { ...this.values, [name]: value } });
  }

  private keep(id: string, draft: FormDraft<Resource, Values>): void {
    const isUnchanged = isSame(draft.values, this.definition.valuesOf(draft.base));
    this.drafts.set(id, isUnchanged && !draft.conflict && !this.isDeleted ? undefined : draft);
  }

  private discard(): void {
    this.failure = undefined;
    this.drafts.set(this.draftId, undefined);
    if (this.isDeleted) replaceAddress(linkTo(this.definition.section));
  }

  private async save(): Promise<void> {
    const { draftId } = this;
    this.failure = undefined;
    const sent = this.draft;
    try {
      const saved = await this.send(sent);
      if (!saved) return;
      toastResult(
        `${this.resource && !this.isDeleted ? "Saved" : "Created"} "${saved.name}".`,
        saved,
      );
      await this.onSaved(saved);
      const typedSince = differing(this.drafts.get(draftId)?.values ?? sent.values, sent.values);
      this.drafts.set(draftId, undefined);
      this.keepTypedSince(saved, typedSince);
    } catch (error) {
      if (error instanceof Unreachable) throw error;
      if (error instanceof NotFound && this.resource) {
        // The page finds the resource missing, and then offers to create it again.
        reloadAll();
        return toast(`"${this.resource.name}" was not saved: it was deleted meanwhile.`, "warn");
      }
      this.failure = error;
      this.toastRefusalIfLeft(String(sent.values.name), error);
      await this.updateComplete;
      revealError(this);
    }
  }

  /** Resolves with undefined if somebody else has changed one of the form's values meanwhile. */
  private async send({ values, base }: FormDraft<Resource, Values>): Promise<Resource | undefined> {
    const { kind, inputOf, valuesOf, labels, secrets = [] } = this.definition;
    if (!base || this.isDeleted)
      return this.workspace.send("POST", kind, inputOf(this.shown(values)));
    const path = `${kind}/${base.id}`;
    const was = valuesOf(base);
    const changes = differing(inputOf(values), inputOf(was));
    try {
      return await this.workspace.send("PATCH", path, changes, base.etag);
    } catch (error) {
      if (!(error instanceof Conflict)) throw error;
    }
    const latest = await this.workspace.get<Resource>(path);
    const theirs = valuesOf(latest);
    const mine = differing(this.values, was);
    const conflict = Object.entries(differing(theirs, was)).map(([name, value]) => {
      const change = `${labels[name]} ${describeChange(value, this.choicesByName.get(name))}.`;
      return name in mine && this.values[name] !== value
        ? `${change} Saving replaces that with yours.`
        : change;
    });
    if (latest.secretChangedAt !== base.secretChangedAt && secrets.some((name) => name in mine))
      conflict.push(SECRET_CONFLICT);
    // A pause also makes a new version, but conflicts with nothing in the form.
    if (conflict.length === 0) return this.workspace.send("PATCH", path, changes, latest.etag);

    this.keep(this.draftId, { values: { ...theirs, ...mine }, base: latest, conflict });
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

function describeChange(value: unknown, choices: readonly Choice[] = []): string {
  if (typeof value === "boolean") return value ? "turned on" : "turned off";
  if (!value) return "cleared";
  const text = labelIn(choices, String(value)) ?? String(value);
  return nounOf(text) ? "changed" : `set to "${text}"`;
}
