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
import type { Policy } from "../validation/kind.js";
import { checkInput, getById, rulesOf } from "../validation/kinds.js";
import { referencesOf } from "./references.js";
import { isUsed, referrersOf } from "./referrers.js";
import { sharingParts, withoutEmpty } from "./stored-form.js";

export { referrersOf };

/** A large edit is asynchronous, and takes its steps in turns. */
export type Edit<Result> = (draft: Draft) => Result | Promise<Result>;

/** A workspace being changed. Every step is checked, and `vet` adds the checks that take time. */
export class Draft {
  /** Things that will be removed once nothing needs them. Others may take their names already. */
  readonly leaving = new Set<string>();
  readonly #generated = new Set<string | undefined>();
  readonly #policy: Policy;
  #workspace: Workspace;

  constructor(workspace: Workspace, policy: Policy) {
    this.#policy = policy;
    this.#workspace = workspace;
  }

  /** The workspace with the changes made so far. */
  get workspace(): Workspace {
    return this.#workspace;
  }

  generateSecret(): string {
    const secret = randomSecret();
    this.#generated.add(secret);
    return secret;
  }

  /** A source's secret if this very change made it up. No answer may show any other. */
  generatedSecretOf({ secret }: Resources["sources"]): string | undefined {
    return this.#generated.has(secret) ? secret : undefined;
  }

  /** The same for a tunnel's token, of which only the hash is stored. */
  generatedTokenOf(thing: Resources[Kind] | undefined): string | undefined {
    if (!thing || !("tokenHash" in thing)) return undefined;
    return [...this.#generated].find((secret) => secret && hashKey(secret) === thing.tokenHash);
  }

  create<K extends Kind>(kind: K, input: unknown, internal: object = {}): Resources[K] {
    const { limit, noun } = KINDS[kind];
    if (this.#staying(kind).length >= limit) {
      throw new UserError(
        `A workspace holds at most ${plural(limit, noun)}. Delete one first.`,
        "LIMIT_REACHED",
      );
    }
    const created = this.#check(kind, input, undefined, internal);
    this.#store(kind, [...this.#items(kind), created]);
    return created;
  }

  /** Changes only the given fields. `null` clears a field, and `undefined` leaves it alone. */
  update<K extends Kind>(kind: K, id: string, patch: object): Resources[K] {
    const given = Object.entries(patch).filter(([, value]) => value !== undefined);
    const current = inputOf(kind, getById(this.#workspace, kind, id));
    return this.replace(kind, id, { ...current, ...Object.fromEntries(given) });
  }

  /** Makes no new revision when it changes nothing. */
  replace<K extends Kind>(
    kind: K,
    id: string,
    input: unknown,
    internal: object = {},
  ): Resources[K] {
    const previous = getById(this.#workspace, kind, id);
    const checked = sharingParts(previous, this.#check(kind, input, previous, internal));
    const next = sameInput(kind, checked, previous)
      ? { ...checked, updatedAt: previous.updatedAt }
      : checked;
    return isDeepStrictEqual(next, previous) ? previous : this.#swap(kind, previous, next);
  }

  /** Notes that the bot is in the guild, or was removed from it. */
  notePresence(isPresent: boolean): void {
    const leftAt = isPresent ? undefined : clock.isoNow();
    this.#workspace = { ...this.#workspace, hadBot: true, leftAt };
  }

  /** Takes what `reverse` makes of the workspace, which was checked when it last stood so. */
  rewind(reverse: (workspace: Workspace) => Workspace): void {
    this.#workspace = reverse(this.#workspace);
  }

  /** Removes everything. The revisions go on counting, so that every replica sees it as news. */
  clear(): void {
    this.#workspace = {
      ...emptyWorkspace(this.#workspace.id),
      revision: this.#workspace.revision,
      history: [],
    };
  }

  /** Calls off a thing's leaving. That fails if another has taken its name. */
  keep(kind: Kind, id: string): void {
    this.leaving.delete(id);
    this.update(kind, id, {});
  }

  /** Sets what Relay itself keeps on a thing, and input cannot. */
  amend<K extends Kind>(
    kind: K,
    id: string,
    change: (current: Resources[K]) => Resources[K],
  ): Resources[K] {
    this.amendAll(kind, [id], change);
    return getById(this.#workspace, kind, id);
  }

  /** The same for many things, in one pass. */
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
    if (needed !== undefined) throw inUse(this.#workspace, kind, needed);
    this.#store(
      kind,
      this.#items(kind).filter((item) => !chosen.has(item.id)),
    );
  }

  #swap<K extends Kind>(kind: K, previous: Resources[K], next: Resources[K]): Resources[K] {
    const items = this.#items(kind);
    this.#store(kind, items.with(items.indexOf(previous), next));
    return next;
  }

  /** Throws for an id that nothing has. */
  #existing(kind: Kind, ids: readonly string[]): Set<string> {
    const unseen = new Set(ids);
    for (const { id } of this.#items(kind)) unseen.delete(id);
    for (const id of unseen) getById(this.#workspace, kind, id);
    return new Set(ids);
  }

  #check<K extends Kind>(
    kind: K,
    input: unknown,
    previous: Resources[K] | undefined,
    given: object,
  ): Resources[K] {
    // The lists of a stored thing may be past the limit, which `vet` then keeps from growing.
    refuseOversizedInput(
      input,
      previous ? Math.max(MAX_LIST_VALUES, listedIn(previous)) : MAX_LIST_VALUES,
    );
    const { idPrefix, noun, uniqueNames } = KINDS[kind];
    const rules = rulesOf(kind);
    rules.prepare?.(input, this);
    const { workspace, leaving } = this;
    const now = clock.isoNow();
    const internal = { ...pick(previous, internalFieldsOf(kind)), ...given };
    const fields = checkInput(kind, withoutEmpty(input), {
      workspace,
      previous,
      internal,
      leaving,
      policy: this.#policy,
      generateSecret: () => this.generateSecret(),
    });
    const natural = rules.naturalId?.(fields, workspace.id);
    const resource = withoutEmpty({
      id:
        natural && !this.#items(kind).some(({ id }) => id === natural)
          ? natural
          : randomId(idPrefix),
      createdAt: now,
      ...internal,
      ...fields,
      ...given,
      updatedAt: now,
    }) as Resources[K];

    const namesake = uniqueNames && this.#namesakeOf(kind, resource);
    if (namesake) {
      throw new UserError(
        `A ${noun} named "${namesake.name}" exists already. Pick another name.`,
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

  #namesakeOf(kind: Kind, { id, name }: Resources[Kind]): Resources[Kind] | undefined {
    const wanted = name.trim().toLowerCase();
    return this.#staying(kind).find((item) => item.name.toLowerCase() === wanted && item.id !== id);
  }

  #items<K extends Kind>(kind: K): readonly Resources[K][] {
    const collections: Collections = this.#workspace;
    return collections[kind];
  }

  #staying<K extends Kind>(kind: K): readonly Resources[K][] {
    const items = this.#items(kind);
    return this.leaving.size === 0 ? items : items.filter(({ id }) => !this.leaving.has(id));
  }

  #store<K extends Kind>(kind: K, items: readonly Resources[K][]): void {
    this.#workspace = { ...this.#workspace, [kind]: items };
  }
}

function listedIn(thing: Resources[Kind]): number {
  return conditionsOf(thing).conditions.reduce(
    (sum, { value }) => sum + (Array.isArray(value) ? value.length : 0),
    0,
  );
}

function inUse(workspace: Workspace, kind: Kind, id: string): UserError {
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
