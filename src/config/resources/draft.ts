import { isDeepStrictEqual } from "node:util";
import { UserError } from "../../lib/errors.js";
import { hashKey } from "../../lib/hash-key.js";
import { randomId, randomSecret } from "../../lib/ids.js";
import { plural } from "../../lib/text.js";
import { clock } from "../../lib/time/clock.js";
import {
  type Collections,
  emptyWorkspace,
  KIND_NAMES,
  KINDS,
  type Kind,
  type Resources,
  type Workspace,
} from "../../model/config/workspace.js";
import { conditionsOf } from "../validation/filter-rules.js";
import { MAX_LIST_VALUES, refuseOversizedInput } from "../validation/input-limits.js";
import { inputOf, internalFieldsOf, sameInput } from "../validation/inputs.js";
import type { Policy } from "../validation/kind-rules.js";
import { checkInput, getById, rulesOf } from "../validation/kinds.js";
import { secretFieldsOfKind } from "../validation/masks.js";
import { ownedBy, usableBy } from "./namespace-share.js";
import { referencesOf } from "./references.js";
import { isUsed, referrersOf } from "./referrers.js";
import { reuseUnchangedParts, withoutEmpty } from "./stored-form.js";

export { referrersOf };

/**
 * An edit to a draft. A large edit should be asynchronous and yield between steps with `runStep`.
 */
export type Edit<Result> = (draft: Draft) => Result | Promise<Result>;

/**
 * A workspace being changed. Each operation is validated as it is made; the expensive checks run
 * afterwards, in `runSlowChecks`.
 */
export class Draft {
  /** The ids of resources to remove once nothing refers to them. Their names are already free. */
  readonly pendingRemoval = new Set<string>();
  readonly #generated = new Set<string | undefined>();
  readonly #policy: Policy;
  #workspace: Workspace;
  #namespace: string | undefined;
  #isRewound = false;

  constructor(workspace: Workspace, policy: Policy) {
    this.#policy = policy;
    this.#workspace = workspace;
  }

  /** The workspace with the changes made so far. */
  get workspace(): Workspace {
    return this.#namespace ? usableBy(this.#namespace, this.#workspace) : this.#workspace;
  }

  /**
   * Runs an edit to which only a Kubernetes namespace's resources exist, and gives the namespace what
   * the edit creates. Limits and unique names still go by the whole workspace.
   */
  async editAs<Result>(namespace: string, edit: Edit<Result>): Promise<Result> {
    this.#namespace = namespace;
    try {
      return await edit(this);
    } finally {
      this.#namespace = undefined;
    }
  }

  generateSecret(): string {
    const secret = randomSecret();
    this.#generated.add(secret);
    return secret;
  }

  /**
   * Returns a source's secret if this draft generated it. No response may show any other secret.
   */
  generatedSecretOf({ secret }: Resources["sources"]): string | undefined {
    return this.#generated.has(secret) ? secret : undefined;
  }

  /** Returns a tunnel's token if this draft generated it. Only the token's hash is stored. */
  generatedTokenOf(resource: Resources[Kind] | undefined): string | undefined {
    if (!resource || !("tokenHash" in resource)) return undefined;
    return [...this.#generated].find((secret) => secret && hashKey(secret) === resource.tokenHash);
  }

  /** `internal` sets fields that Relay manages and user input cannot set. */
  create<K extends Kind>(kind: K, input: unknown, internal: object = {}): Resources[K] {
    const maker = "declared" in internal ? {} : { namespace: this.#namespace };
    return this.#add(kind, input, { ...maker, ...internal });
  }

  /** Changes only the given fields. `null` clears a field, and `undefined` leaves it alone. */
  update<K extends Kind>(kind: K, id: string, patch: object): Resources[K] {
    const given = Object.entries(patch).filter(([, value]) => value !== undefined);
    const current = inputOf(kind, getById(this.#editable, kind, id));
    return this.replace(kind, id, { ...current, ...Object.fromEntries(given) });
  }

  /** Replaces a resource's whole input. If nothing differs, no new revision results. */
  replace<K extends Kind>(
    kind: K,
    id: string,
    input: unknown,
    internal: object = {},
  ): Resources[K] {
    const previous = getById(this.#editable, kind, id);
    const checked = reuseUnchangedParts(previous, this.#check(kind, input, previous, internal));
    const next = sameInput(kind, checked, previous)
      ? { ...checked, updatedAt: previous.updatedAt }
      : withSecretChangeTime(kind, previous, checked);
    return isDeepStrictEqual(next, previous) ? previous : this.#swap(kind, previous, next);
  }

  /** Records that the bot is in the guild, or was removed from it. */
  notePresence(isPresent: boolean): void {
    const leftAt = isPresent ? undefined : clock.isoNow();
    this.#workspace = { ...this.#workspace, hadBot: true, leftAt };
  }

  /**
   * Restores an earlier state for undo. It skips validation, which that state has passed before.
   */
  rewind(reverse: (workspace: Workspace) => Workspace): void {
    this.#workspace = reverse(this.#workspace);
    this.#isRewound = true;
  }

  get isRewound(): boolean {
    return this.#isRewound;
  }

  /** Removes everything. The revision number is kept, because replicas only accept a higher one. */
  clear(): void {
    this.#workspace = {
      ...emptyWorkspace(this.#workspace.id),
      revision: this.#workspace.revision,
      history: [],
    };
  }

  /** Cancels a resource's pending removal. Throws if another resource has taken its name. */
  keep(kind: Kind, id: string): void {
    this.pendingRemoval.delete(id);
    this.update(kind, id, {});
  }

  /** Changes a resource without validation, for example to set fields that input cannot set. */
  amend<K extends Kind>(
    kind: K,
    id: string,
    change: (current: Resources[K]) => Resources[K],
  ): Resources[K] {
    this.amendAll(kind, [id], change);
    return getById(this.#workspace, kind, id);
  }

  /** Like `amend`, for many resources in one pass. */
  amendAll<K extends Kind>(
    kind: K,
    ids: readonly string[],
    change: (current: Resources[K]) => Resources[K],
  ): void {
    const chosen = this.#existing(kind, ids);
    if (chosen.size === 0) return;
    this.#store(
      kind,
      this.#items(kind).map((item) =>
        chosen.has(item.id) ? (withoutEmpty(change(item)) as Resources[K]) : item,
      ),
    );
  }

  remove(kind: Kind, ...ids: string[]): void {
    const chosen = this.#existing(kind, ids);
    if (chosen.size === 0) return;
    const needed = ids.find((id) => isUsed(this.#workspace, id));
    if (needed !== undefined) throw inUseError(this.#workspace, kind, needed);
    this.#store(
      kind,
      this.#items(kind).filter((item) => !chosen.has(item.id)),
    );
  }

  #add<K extends Kind>(kind: K, input: unknown, internal: object): Resources[K] {
    const { limit, noun } = KINDS[kind];
    if (this.#remaining(kind).length >= limit) {
      throw new UserError(
        `A workspace holds at most ${plural(limit, noun)}. Delete one first.`,
        "LIMIT_REACHED",
      );
    }
    const created = this.#check(kind, input, undefined, internal);
    this.#store(kind, [...this.#items(kind), created]);
    return created;
  }

  #swap<K extends Kind>(kind: K, previous: Resources[K], next: Resources[K]): Resources[K] {
    const items = this.#items(kind);
    this.#store(kind, items.with(items.indexOf(previous), next));
    return next;
  }

  /** Returns the ids as a set. Throws if any of them does not exist. */
  #existing(kind: Kind, ids: readonly string[]): Set<string> {
    const missing = new Set(ids);
    for (const { id } of this.#editable[kind]) missing.delete(id);
    for (const id of missing) getById(this.#editable, kind, id);
    return new Set(ids);
  }

  #check<K extends Kind>(
    kind: K,
    input: unknown,
    previous: Resources[K] | undefined,
    given: object,
  ): Resources[K] {
    // A stored resource's lists may already exceed the limit. Allow their current length here;
    // `runSlowChecks` keeps them from growing.
    refuseOversizedInput(
      input,
      previous ? Math.max(MAX_LIST_VALUES, countListValues(previous)) : MAX_LIST_VALUES,
    );
    const { idPrefix, noun, uniqueNames } = KINDS[kind];
    const rules = rulesOf(kind);
    // What an input only implies, such as a feed's list, is shared, so no namespace gets it.
    rules.prepare?.(input, {
      workspace: this.workspace,
      create: (other, implied) => this.#add(other, implied, {}),
    });
    const { workspace, pendingRemoval } = this;
    const now = clock.isoNow();
    const internal = { ...pick(previous, internalFieldsOf(kind)), ...given };
    const fields = checkInput(kind, withoutEmpty(input), {
      workspace,
      wholeWorkspace: this.#workspace,
      previous,
      internal,
      pendingRemoval,
      policy: this.#policy,
      generateSecret: () => this.generateSecret(),
    });
    const naturalId = rules.naturalId?.(fields, workspace.id);
    const resource = withoutEmpty({
      id:
        naturalId && !this.#items(kind).some(({ id }) => id === naturalId)
          ? naturalId
          : randomId(idPrefix),
      createdAt: now,
      ...internal,
      ...fields,
      ...given,
      updatedAt: now,
    }) as Resources[K];

    const sameName = uniqueNames && this.#findSameName(kind, resource);
    if (sameName) {
      throw new UserError(
        `A ${noun} named "${sameName.name}" exists already. Pick another name.`,
        "ALREADY_EXISTS",
        ["name"],
      );
    }
    for (const [other, id] of referencesOf(kind, resource)) {
      if (!workspace[other].some((item) => item.id === id)) {
        throw new UserError(`There is no ${KINDS[other].noun} with the id "${id}".`);
      }
    }
    return resource;
  }

  #findSameName(kind: Kind, { id, name }: Resources[Kind]): Resources[Kind] | undefined {
    const wanted = name.trim().toLowerCase();
    return this.#remaining(kind).find(
      (item) => item.name.toLowerCase() === wanted && item.id !== id,
    );
  }

  get #editable(): Workspace {
    return this.#namespace ? ownedBy(this.#namespace, this.#workspace) : this.#workspace;
  }

  #items<K extends Kind>(kind: K): readonly Resources[K][] {
    const collections: Collections = this.#workspace;
    return collections[kind];
  }

  #remaining<K extends Kind>(kind: K): readonly Resources[K][] {
    const items = this.#items(kind);
    return this.pendingRemoval.size === 0
      ? items
      : items.filter(({ id }) => !this.pendingRemoval.has(id));
  }

  #store<K extends Kind>(kind: K, items: readonly Resources[K][]): void {
    this.#workspace = { ...this.#workspace, [kind]: items };
  }
}

function withSecretChangeTime<K extends Kind>(
  kind: K,
  previous: Resources[K],
  next: Resources[K],
): Resources[K] {
  const differs = (field: string): boolean =>
    Reflect.get(previous, field) !== Reflect.get(next, field);
  return secretFieldsOfKind(kind).some(differs)
    ? { ...next, secretChangedAt: next.updatedAt }
    : next;
}

function countListValues(resource: Resources[Kind]): number {
  return conditionsOf(resource).conditions.reduce(
    (sum, { value }) => sum + (Array.isArray(value) ? value.length : 0),
    0,
  );
}

function inUseError(workspace: Workspace, kind: Kind, id: string): UserError {
  const { name } = getById(workspace, kind, id);
  const users = KIND_NAMES.flatMap((other) => {
    const count = referrersOf(workspace, other, id).length;
    return count > 0 ? plural(count, KINDS[other].noun) : [];
  });
  return new UserError(
    `The ${KINDS[kind].noun} "${name}" is used by ${users.join(" and ")}. Change or remove those first.`,
    "RESOURCE_IN_USE",
  );
}

function pick(object: object | undefined, keys: readonly string[]): object {
  return Object.fromEntries(Object.entries(object ?? {}).filter(([key]) => keys.includes(key)));
}
