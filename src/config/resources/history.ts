import { isDeepStrictEqual } from "node:util";
import { UserError } from "../../lib/errors.js";
import { MB } from "../../lib/size.js";
import { clock } from "../../lib/time/clock.js";
import { MAX_IRREVERSIBLE, type Reversal, type Step } from "../../model/config/history.js";
import type { Kind, Resources, Workspace } from "../../model/config/workspace.js";
import { type Difference, differencesBetween } from "../validation/differences.js";
import { inputOf, maskedInputOf } from "../validation/inputs.js";
import { secretFieldsOfKind } from "../validation/masks.js";
import { describeChanges } from "./change-summary.js";
import type { Draft } from "./draft.js";
import { changedFields, changesOnlyState, withStateOf } from "./operating-state.js";

const MAX_STEPS = 20;
/**
 * The limit for all steps together. They are stored with the workspace, so every change rewrites
 * them.
 */
const MAX_BYTES = MB;
/**
 * Undo never restores these fields. A destination's URL is among them because its secrets belong to
 * that URL, so they must change together or not at all.
 */
const SECRET_FIELDS = [
  "secret",
  "previousSecret",
  "url",
  "headers",
  "authType",
  "authSecret",
  "signingSecret",
  "tokenHash",
  "secretChangedAt",
];

type Resource = Resources[Kind];

const sizes = new WeakMap<Step, number>();

/** Returns `after` with the change appended to its history. */
export function withHistoryStep(
  before: Workspace,
  after: Workspace,
  { id, by }: Pick<Step, "id" | "by">,
): Workspace {
  const changes = differencesBetween(before, after).filter((each) => !changesOnlyState(each));
  // Undo and `Draft.clear` set the history themselves.
  if (changes.every(onlyAdopts) || after.history !== before.history) return after;
  const history = before.history ?? [];
  const sameCommand = history.at(-1)?.id === id ? history.at(-1) : undefined;
  const step: Step = {
    id,
    by,
    at: clock.isoNow(),
    revision: before.revision + 1,
    kinds: [...new Set([...(sameCommand?.kinds ?? []), ...changes.map(({ kind }) => kind)])],
    descriptions: [
      ...(sameCommand?.descriptions ?? []),
      ...describeChanges(changes, before, after),
    ],
    reversals: [...(sameCommand?.reversals ?? []), ...changes.flatMap(reversalOf)],
    isPartlyFinal: sameCommand?.isPartlyFinal || changes.some(isIrreversible),
  };
  // A step that is too large to store cannot be undone, so undo could never reach earlier steps.
  if (bytesOf(step) > MAX_BYTES) return { ...after, history: [{ ...step, reversals: undefined }] };
  // Undoing this step, or an earlier step, would leave a resource without the secret that it needs.
  if (changes.some(outdatesSecrets)) return { ...after, history: [{ ...step, reversals: [] }] };
  const steps = [...history.slice(0, sameCommand ? -1 : undefined), step].slice(-MAX_STEPS);
  while (steps.reduce((sum, each) => sum + bytesOf(each), 0) > MAX_BYTES) steps.shift();
  return { ...after, history: steps };
}

export function lastStep({ history }: Workspace): Step {
  const step = history?.at(-1);
  if (!step) throw new UserError("There is no change to take back.", "NOT_FOUND");
  return step;
}

/** Reverses the latest step as far as possible, and returns that step. */
export function undo(draft: Draft): Step {
  const step = lastStep(draft.workspace);
  draft.rewind((workspace) => {
    let rewound: Workspace = { ...workspace, history: historyAfterUndo(workspace) };
    const reversals = step.reversals ?? [];
    // Reinsert removed resources in ascending index order, so that each regains its old index.
    const byPlace = (one: Reversal, other: Reversal): number =>
      (one.place ?? -1) - (other.place ?? -1);
    for (const reversal of firstPerResource(reversals).sort(byPlace))
      rewound = applyReversal(rewound, reversal);
    return rewound;
  });
  return step;
}

/** Drops the last step, and notes on the step before it what could not be reversed. */
function historyAfterUndo(workspace: Workspace): Step[] {
  const { at, by, descriptions, kinds, isPartlyFinal, followedBy = [] } = lastStep(workspace);
  const remaining = workspace.history?.slice(0, -1) ?? [];
  const previous = remaining.at(-1);
  const irreversible = [...(isPartlyFinal ? [{ at, by, descriptions, kinds }] : []), ...followedBy];
  if (!previous || irreversible.length === 0) return remaining;
  return remaining.with(-1, {
    ...previous,
    followedBy: [...(previous.followedBy ?? []), ...irreversible].slice(-MAX_IRREVERSIBLE),
  });
}

/**
 * Keeps each resource's first reversal, so that a resource changed twice regains its first state.
 */
function firstPerResource(reversals: readonly Reversal[]): Reversal[] {
  return [...new Map(reversals.toReversed().map((each) => [each.id, each])).values()];
}

function applyReversal(
  workspace: Workspace,
  { kind, id, place = 0, was, keepsSecrets }: Reversal,
): Workspace {
  const resources: readonly Resource[] = workspace[kind];
  const current = resources.find((resource) => resource.id === id);
  if (!was) return { ...workspace, [kind]: resources.filter((resource) => resource !== current) };
  if (!current) return { ...workspace, [kind]: resources.toSpliced(place, 0, was as Resource) };
  const secrets = keepsSecrets
    ? Object.entries(current).filter(([field]) => isSecretField(kind, field))
    : [];
  const restored = {
    ...withStateOf(kind, was, current),
    ...Object.fromEntries(secrets),
    updatedAt: clock.isoNow(),
  };
  return { ...workspace, [kind]: resources.with(resources.indexOf(current), restored as Resource) };
}

/**
 * Returns how to reverse one difference. Revoked keys and replaced secrets are never stored in the
 * history, so undo cannot restore them.
 */
function reversalOf({ kind, place, was, is }: Difference): Reversal[] {
  const id = (was ?? is)?.id ?? "";
  if (!was) return [{ kind, id }];
  if (kind === "keys") return [];
  if (!is)
    return [{ kind, id, place, was: { ...was, previousSecret: undefined, tokenHash: undefined } }];
  if (!holdsSecret(kind, was)) return [{ kind, id, place, was }];
  const [publicBefore, publicAfter] = [was, is].map(({ updatedAt: _, ...resource }) =>
    Object.fromEntries(Object.entries(resource).filter(([field]) => !isSecretField(kind, field))),
  );
  return isDeepStrictEqual(publicBefore, publicAfter)
    ? []
    : [{ kind, id, place, was: publicBefore, keepsSecrets: true }];
}

/** Whether a manifest has only taken the resource over as it is, as when an export is imported. */
function onlyAdopts({ was, is }: Difference): boolean {
  if (!was || !is) return false;
  return changedFields(was, is).every((field) => field === "declared" || field === "updatedAt");
}

/** Whether the current secrets do not fit the earlier resource, as when a webhook became a channel. */
function outdatesSecrets({ kind, was, is }: Difference): boolean {
  const shapeOf = (resource: Resource): string =>
    `${Reflect.get(resource, "type")} ${"url" in resource}`;
  return (
    was !== undefined && is !== undefined && shapeOf(was) !== shapeOf(is) && holdsSecret(kind, was)
  );
}

function isIrreversible({ kind, was, is }: Difference): boolean {
  if (!was || !is) return was !== undefined && (kind === "keys" || "tokenHash" in was);
  const differs = (field: string): boolean =>
    !isDeepStrictEqual(Reflect.get(was, field), Reflect.get(is, field));
  return holdsSecret(kind, was) && [...SECRET_FIELDS, ...secretFieldsOfKind(kind)].some(differs);
}

function isSecretField(kind: Kind, field: string): boolean {
  return SECRET_FIELDS.includes(field) || secretFieldsOfKind(kind).includes(field);
}

function holdsSecret(kind: Kind, resource: Resource): boolean {
  const hasMasks = !isDeepStrictEqual(inputOf(kind, resource), maskedInputOf(kind, resource));
  return hasMasks || kind === "sources" || "tokenHash" in resource;
}

function bytesOf(step: Step): number {
  const bytes = sizes.get(step) ?? JSON.stringify(step).length;
  sizes.set(step, bytes);
  return bytes;
}
