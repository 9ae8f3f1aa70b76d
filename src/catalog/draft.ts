import { isDeepStrictEqual } from "node:util";
import { UserError } from "../model/errors.js";
import { randomId } from "../model/ids.js";
import { plural } from "../model/text.js";
import type { Collections, Kind, Resources, Workspace } from "../model/workspace.js";
import { findByName, getById, KIND_NAMES, KINDS } from "./kinds.js";

const STORED_FIELDS = ["id", "createdAt", "updatedAt"];

/** A workspace being changed. Every step is checked; nothing is kept unless all of them pass. */
export class Draft {
  #workspace: Workspace;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  /** The workspace with the changes made so far. */
  get workspace(): Workspace {
    return this.#workspace;
  }

  create<K extends Kind>(kind: K, input: unknown): Resources[K] {
    const { limit, noun } = KINDS[kind];
    if (this.#items(kind).length >= limit) {
      throw new UserError(
        `A workspace holds at most ${plural(limit, noun)}. Delete one first.`,
        "LIMIT_REACHED",
      );
    }
    const created = this.#check(kind, input, undefined);
    this.#store(kind, [...this.#items(kind), created]);
    return created;
  }

  /** Changes only the given fields. `null` clears a field, and `undefined` leaves it alone. */
  update<K extends Kind>(kind: K, id: string, patch: object): Resources[K] {
    const given = Object.entries(patch).filter(([, value]) => value !== undefined);
    const current = inputOf(kind, getById(this.#workspace, kind, id));
    return this.replace(kind, id, { ...current, ...Object.fromEntries(given) });
  }

  /** Returns the very same object when the input changes nothing. */
  replace<K extends Kind>(kind: K, id: string, input: unknown): Resources[K] {
    const previous = getById(this.#workspace, kind, id);
    const next = this.#check(kind, input, previous);
    if (isDeepStrictEqual(inputOf(kind, next), inputOf(kind, previous))) return previous;
    return this.amend(kind, id, () => next);
  }

  /** Sets what Relay itself keeps on a thing, and input cannot. */
  amend<K extends Kind>(
    kind: K,
    id: string,
    change: (current: Resources[K]) => Resources[K],
  ): Resources[K] {
    const amended = change(getById(this.#workspace, kind, id));
    this.#store(
      kind,
      this.#items(kind).map((item) => (item.id === id ? amended : item)),
    );
    return amended;
  }

  remove(kind: Kind, id: string): void {
    const { name } = getById(this.#workspace, kind, id);
    const users = KIND_NAMES.flatMap((other) => {
      const count = usersOf(this.#workspace, other, id).length;
      return count > 0 ? plural(count, KINDS[other].noun) : [];
    });
    if (users.length > 0) {
      throw new UserError(
        `The ${KINDS[kind].noun} "${name}" is used by ${users.join(" and ")}. Remove those first.`,
        "RESOURCE_IN_USE",
      );
    }
    this.#store(
      kind,
      this.#items(kind).filter((item) => item.id !== id),
    );
  }

  #check<K extends Kind>(
    kind: K,
    input: unknown,
    previous: Resources[K] | undefined,
  ): Resources[K] {
    const rules = KINDS[kind];
    const workspace = this.#workspace;
    const now = new Date().toISOString();
    const resource = withoutEmpty({
      id: randomId(rules.idPrefix),
      createdAt: now,
      ...pick(previous, [...STORED_FIELDS, ...(rules.internalFields ?? [])]),
      ...rules.check(withoutEmpty(input), { workspace, previous }),
      updatedAt: now,
    }) as Resources[K];

    const namesake = rules.uniqueNames && findByName(workspace, kind, resource.name);
    if (namesake && namesake.id !== resource.id) {
      throw new UserError(
        `A ${rules.noun} named "${namesake.name}" exists already. Pick another name.`,
        "ALREADY_EXISTS",
        ["name"],
      );
    }
    for (const [other, id] of rules.references?.(resource) ?? []) {
      if (id !== undefined && !workspace[other].some((item) => item.id === id)) {
        throw new UserError(`There is no ${KINDS[other].noun} with the id "${id}".`);
      }
    }
    return resource;
  }

  #items<K extends Kind>(kind: K): readonly Resources[K][] {
    const collections: Collections = this.#workspace;
    return collections[kind];
  }

  #store<K extends Kind>(kind: K, items: readonly Resources[K][]): void {
    this.#workspace = { ...this.#workspace, [kind]: items };
  }
}

/** The things of one kind that need the thing with this id. */
export function usersOf<K extends Kind>(
  workspace: Collections,
  kind: K,
  id: string,
): Resources[K][] {
  return workspace[kind].filter((item) =>
    KINDS[kind].references?.(item).some(([, needed]) => needed === id),
  );
}

/** The input that would create this thing again. */
export function inputOf<K extends Kind>(kind: K, resource: Resources[K]): Record<string, unknown> {
  const internal = [...STORED_FIELDS, ...(KINDS[kind].internalFields ?? [])];
  return Object.fromEntries(Object.entries(resource).filter(([key]) => !internal.includes(key)));
}

function pick(object: object | undefined, keys: readonly string[]): object {
  return Object.fromEntries(Object.entries(object ?? {}).filter(([key]) => keys.includes(key)));
}

/** Absent, `null` and `undefined` all mean "not set", at any depth, and are stored one way. */
function withoutEmpty(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutEmpty);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, item]) => item !== null && item !== undefined)
      .map(([key, item]) => [key, withoutEmpty(item)]),
  );
}
