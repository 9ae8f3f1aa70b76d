import { runStep } from "../../../lib/concurrency/main-thread.js";
import { UserError } from "../../../lib/errors.js";
import { slugify, urlSlug } from "../../../lib/names.js";
import { didYouMean } from "../../../lib/suggest.js";
import type { Declared, Stored } from "../../../model/config/resource.js";
import {
  CONFIG_KINDS,
  type Collections,
  type ConfigKind,
  KINDS,
  type Kind,
  type Resources,
} from "../../../model/config/workspace.js";
import { inputOf, sameInput } from "../../validation/inputs.js";
import { mergeSecretFields } from "../../validation/masks.js";
import type { Draft } from "../draft.js";
import { stateFieldsOf } from "../operating-state.js";
import { isUsed } from "../referrers.js";

/** A placeholder in an input for the id of another resource, which may not exist yet. */
export class Ref {
  constructor(
    readonly kind: ConfigKind,
    readonly key: string,
  ) {}
}

/** The desired state of one resource, independent of the format that it was read from. */
export interface Declaration {
  kind: ConfigKind;
  /** The resource's stable identity, which survives changes to every other field. */
  key: string;
  input: Readonly<Record<string, unknown>>;
  /** Fields that user input cannot set, such as those reserved for the operator. */
  internal?: Readonly<Record<string, unknown> & { secretFields?: string[] }>;
  /** Describes where an input field was written, for error messages. */
  locate(path: readonly PropertyKey[]): string;
}

export interface ResourceChange {
  kind: ConfigKind;
  key: string;
  /** `kept` means that the resource would have been pruned, but another resource still uses it. */
  action: "created" | "changed" | "unchanged" | "removed" | "kept";
  before?: Resources[ConfigKind];
  after?: Resources[ConfigKind];
  declaration?: Declaration;
}

export interface ReconcileOptions {
  owner: string;
  /** Names one of the owner's sets of declarations. Each set prunes only what it declared. */
  set?: string | undefined;
  /** Also removes the resources that this owner created earlier and no longer declares. */
  prune: boolean;
}

/** The owner of the resources that the watched `--config` file declares. */
export const MANAGED_BY_FILE = "file";

/** Makes the draft match the declarations. Throws at the first error, so that nothing is stored. */
export async function reconcile(
  draft: Draft,
  declarations: readonly Declaration[],
  options: ReconcileOptions,
): Promise<ResourceChange[]> {
  const tenant = draft.workspace.id;
  const ids = await runStep(
    tenant,
    () => new Map(CONFIG_KINDS.map((kind) => [kind, idsByKey(draft.workspace, kind)])),
  );
  const changes: ResourceChange[] = [];
  for (const kind of CONFIG_KINDS) {
    const ofKind = declarations.filter((declaration) => declaration.kind === kind);
    const dropped = options.prune ? release(draft, kind, ofKind, options) : [];
    // A resource that will be pruned must not be referenced, and must free its name for reuse.
    for (const { id, key } of dropped) {
      ids.get(kind)?.delete(key);
      draft.pendingRemoval.add(id);
    }
    for (const declaration of ofKind)
      changes.push(await runStep(tenant, () => apply(draft, declaration, ids, options)));
  }
  return [...changes, ...(await prune(draft))];
}

/**
 * Maps keys to resource ids, with each resource's preferred key last. An undeclared resource has up
 * to two keys: its name plus the end of its id, which stays valid when other resources take the
 * same name, and its name alone if that is unambiguous. What a confined key made has only the first,
 * or a namespace could pick a name in order to be adopted by somebody else's manifest.
 */
export function idsByKey(workspace: Collections, kind: Kind): Map<string, string> {
  const items: readonly (Stored & { name: string })[] = workspace[kind];
  const plainKeys = items.map(({ name, declared }) => declared?.key ?? slugify(name));
  const uses = new Map<string, number>();
  for (const [index, key] of plainKeys.entries())
    if (!items[index]?.namespace) uses.set(key, (uses.get(key) ?? 0) + 1);
  const ids = new Map<string, string>();
  items.forEach(({ id, declared, namespace }, index) => {
    const plain = plainKeys[index] ?? "";
    if (!declared) ids.set(`${plain}-${id.slice(-6)}`, id);
    if (declared || (!namespace && uses.get(plain) === 1)) ids.set(plain, id);
  });
  return ids;
}

type Ids = ReadonlyMap<Kind, Map<string, string>>;

function apply(
  draft: Draft,
  declaration: Declaration,
  ids: Ids,
  { owner, set }: ReconcileOptions,
): ResourceChange {
  const { kind, key, input, internal, locate } = declaration;
  const knownId = ids.get(kind)?.get(key);
  const before =
    (knownId ? draft.workspace[kind].find(({ id }) => id === knownId) : undefined) ??
    findRekeyed(draft, declaration);
  draft.pendingRemoval.delete(before?.id ?? "");
  const namedState = stateFieldsOf(kind).filter((field) => input[field] !== undefined);
  const declared: Declared = {
    ...(namedState.length > 0 && { namedState }),
    key,
    // Only the watched file takes over ownership, because it reverts every other change anyway.
    owner: owner === MANAGED_BY_FILE ? owner : (before?.declared?.owner ?? owner),
    made: before ? (before.declared?.made ?? false) : true,
  };
  if (declared.owner === before?.declared?.owner) declared.sets = before.declared.sets;
  if (declared.owner === owner && set !== undefined)
    declared.sets = [...new Set([...(declared.sets ?? []), set])];
  try {
    const resolved = resolve({ ...input, ...unnamedStateOf(declaration, before) }, ids, []);
    const secretFields = before && "secretFields" in before && internal?.secretFields;
    const internalFields = {
      ...internal,
      ...(secretFields && { secretFields: mergeSecretFields(before, secretFields) }),
      declared,
    };
    const after = before
      ? draft.replace(kind, before.id, resolved, internalFields)
      : draft.create(kind, resolved, internalFields);
    ids.get(kind)?.set(key, after.id);
    if (!before) return { kind, key, action: "created", after, declaration };
    return {
      kind,
      key,
      action: sameInput(kind, before, after) ? "unchanged" : "changed",
      before,
      after,
      declaration,
    };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(`${locate(error.path)}: ${error.message}`, error.code);
  }
}

/**
 * Returns the state, such as a mute from chat, that the declaration leaves alone by not naming it.
 * State that the previous declaration named came from there, and goes when its line is deleted.
 */
function unnamedStateOf(
  { kind, input }: Declaration,
  before: Resources[ConfigKind] | undefined,
): object {
  const isKept = (field: string): boolean =>
    stateFieldsOf(kind).includes(field) &&
    input[field] === undefined &&
    !before?.declared?.namedState?.includes(field);
  return Object.fromEntries(
    Object.entries(before ? inputOf(kind, before) : {}).filter(([field]) => isKept(field)),
  );
}

/**
 * Finds the resource pending removal that has this declaration's name or URL slug. Only its key has
 * changed, so it is updated instead of recreated, and keeps its secret.
 */
function findRekeyed(
  { workspace, pendingRemoval }: Draft,
  { kind, input }: Declaration,
): Resources[ConfigKind] | undefined {
  if (pendingRemoval.size === 0) return undefined;
  const name = String(input.name);
  const slugs = input.slug ? [input.slug] : [slugify(name), urlSlug(name, String(input.provider))];
  return workspace[kind].find(
    (item) =>
      pendingRemoval.has(item.id) &&
      ("slug" in item ? slugs.includes(item.slug) : item.name === input.name),
  );
}

function resolve(value: unknown, ids: Ids, path: readonly PropertyKey[]): unknown {
  if (value instanceof Ref) {
    const known = ids.get(value.kind) ?? new Map<string, string>();
    const id = known.get(value.key);
    if (id) return id;
    const guess = didYouMean(value.key, known.keys());
    throw new UserError(
      `There is no ${KINDS[value.kind].noun} "${value.key}".${guess}`,
      "VALIDATION_ERROR",
      path,
    );
  }
  if (Array.isArray(value) && value.every((item) => typeof item !== "object")) return value;
  if (Array.isArray(value)) return value.map((item, index) => resolve(item, ids, [...path, index]));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, resolve(item, ids, [...path, key])]),
  );
}

/**
 * Lets go of what the owner's set declared earlier and no longer does. Returns the resources to
 * prune, which are those that no other set declares.
 */
function release(
  draft: Draft,
  kind: Kind,
  declarations: readonly Declaration[],
  { owner, set }: ReconcileOptions,
): { id: string; key: string }[] {
  const keys = new Set(declarations.map(({ key }) => key));
  const dropped = draft.workspace[kind].flatMap(({ id, declared }) => {
    if (!declared?.made || declared.owner !== owner || keys.has(declared.key)) return [];
    const { key, sets = [] } = declared;
    const isInSet = set === undefined ? sets.length === 0 : sets.includes(set);
    return isInSet ? { id, key, isShared: sets.length > 1 } : [];
  });
  const sharedIds = dropped.filter(({ isShared }) => isShared).map(({ id }) => id);
  draft.amendAll(kind, sharedIds, ({ declared, ...resource }) => ({
    ...resource,
    declared: declared && { ...declared, sets: declared.sets?.filter((each) => each !== set) },
  }));
  return dropped.filter(({ isShared }) => !isShared);
}

async function prune(draft: Draft): Promise<ResourceChange[]> {
  const changes: ResourceChange[] = [];
  for (const kind of CONFIG_KINDS.toReversed()) {
    const { workspace } = draft;
    const pendingRemoval = workspace[kind].filter(({ id }) => draft.pendingRemoval.has(id));
    const unused = new Set(
      pendingRemoval.map(({ id }) => id).filter((id) => !isUsed(workspace, id)),
    );
    await runStep(workspace.id, () => draft.remove(kind, ...unused));
    for (const before of pendingRemoval) {
      const action = unused.has(before.id) ? "removed" : "kept";
      if (action === "kept") await runStep(workspace.id, () => draft.keep(kind, before.id));
      changes.push({ kind, key: before.declared?.key ?? "", action, before });
    }
  }
  return changes;
}
