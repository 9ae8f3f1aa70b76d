import { isDeepStrictEqual } from "node:util";
import { UserError } from "../../lib/errors.js";
import { MB } from "../../lib/size.js";
import { clock } from "../../lib/time/clock.js";
import { MAX_IRREVERSIBLE, type Reversal, type Step } from "../../model/config/history.js";
import type { Kind, Resources, Workspace } from "../../model/config/workspace.js";
import { type Difference, differencesBetween } from "../validation/differences.js";
import { inputOf, maskedInputOf } from "../validation/inputs.js";
import { secretFieldsOf } from "../validation/masks.js";
import { describeChanges } from "./change-summary.js";
import type { Draft } from "./draft.js";

const MAX_STEPS = 20;
/** All steps together. They are stored with the workspace, and so written with each change. */
const MAX_BYTES = MB;
/** A destination's secrets belong with its address, so these change together or not at all. */
const SECRET_FIELDS = [
  "secret",
  "previousSecret",
  "url",
  "headers",
  "authType",
  "authSecret",
  "signingSecret",
  "tokenHash",
];

type Thing = Resources[Kind];

const sizes = new WeakMap<Step, number>();

/** The workspace after a change, with that change at the end of its history. */
export function withStep(
  before: Workspace,
  after: Workspace,
  { id, by }: Pick<Step, "id" | "by">,
): Workspace {
  const changes = differencesBetween(before, after);
  // Undoing and clearing say themselves what the history is.
  if (changes.length === 0 || after.history !== before.history) return after;
  const history = before.history ?? [];
  const begun = history.at(-1)?.id === id ? history.at(-1) : undefined;
  const step: Step = {
    id,
    by,
    at: clock.isoNow(),
    revision: before.revision + 1,
    kinds: [...new Set([...(begun?.kinds ?? []), ...changes.map(({ kind }) => kind)])],
    descriptions: [...(begun?.descriptions ?? []), ...describeChanges(changes, before, after)],
    reversals: [...(begun?.reversals ?? []), ...changes.flatMap(reversalOf)],
    isPartlyFinal: begun?.isPartlyFinal || changes.some(isFinal),
  };
  // The steps before one that is too large to keep could not be reached.
  if (bytesOf(step) > MAX_BYTES) return { ...after, history: [{ ...step, reversals: undefined }] };
  const steps = [...history.slice(0, begun ? -1 : undefined), step].slice(-MAX_STEPS);
  while (steps.reduce((sum, each) => sum + bytesOf(each), 0) > MAX_BYTES) steps.shift();
  return { ...after, history: steps };
}

export function lastStep({ history }: Workspace): Step {
  const step = history?.at(-1);
  if (!step) throw new UserError("There is no change to take back.", "NOT_FOUND");
  return step;
}

/** Takes back the latest step, as far as that is possible, and returns it. */
export function undo(draft: Draft): Step {
  const step = lastStep(draft.workspace);
  draft.rewind((workspace) => {
    let rewound: Workspace = { ...workspace, history: historyAfterUndo(workspace) };
    const reversals = step.reversals ?? [];
    // What was removed goes back in from the front, so that each finds its old place.
    const byPlace = (one: Reversal, other: Reversal): number =>
      (one.place ?? -1) - (other.place ?? -1);
    for (const reversal of firstOfEach(reversals).sort(byPlace))
      rewound = reversed(rewound, reversal);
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

/** A thing that one step changed twice goes back to how it was at first. */
function firstOfEach(reversals: readonly Reversal[]): Reversal[] {
  return [...new Map(reversals.toReversed().map((each) => [each.id, each])).values()];
}

function reversed(
  workspace: Workspace,
  { kind, id, place = 0, was, keepsSecrets }: Reversal,
): Workspace {
  const things: readonly Thing[] = workspace[kind];
  const current = things.find((thing) => thing.id === id);
  if (!was) return { ...workspace, [kind]: things.filter((thing) => thing !== current) };
  if (!current) return { ...workspace, [kind]: things.toSpliced(place, 0, was as Thing) };
  const secrets = keepsSecrets
    ? Object.entries(current).filter(([field]) => isSecretField(kind, field))
    : [];
  const restored = { ...was, ...Object.fromEntries(secrets), updatedAt: clock.isoNow() };
  return { ...workspace, [kind]: things.with(things.indexOf(current), restored as Thing) };
}

/** A revoked key and a replaced secret are not even kept, so nothing can bring them back. */
function reversalOf({ kind, place, was, is }: Difference): Reversal[] {
  const id = (was ?? is)?.id ?? "";
  if (!was) return [{ kind, id }];
  if (kind === "keys") return [];
  if (!is)
    return [{ kind, id, place, was: { ...was, previousSecret: undefined, tokenHash: undefined } }];
  if (!holdsSecret(kind, was)) return [{ kind, id, place, was }];
  const [open, openNow] = [was, is].map(({ updatedAt: _, ...thing }) =>
    Object.fromEntries(Object.entries(thing).filter(([field]) => !isSecretField(kind, field))),
  );
  return isDeepStrictEqual(open, openNow)
    ? []
    : [{ kind, id, place, was: open, keepsSecrets: true }];
}

function isFinal({ kind, was, is }: Difference): boolean {
  if (!was || !is) return was !== undefined && (kind === "keys" || "tokenHash" in was);
  const differs = (field: string): boolean =>
    !isDeepStrictEqual(Reflect.get(was, field), Reflect.get(is, field));
  return holdsSecret(kind, was) && [...SECRET_FIELDS, ...secretFieldsOf(kind)].some(differs);
}

function isSecretField(kind: Kind, field: string): boolean {
  return SECRET_FIELDS.includes(field) || secretFieldsOf(kind).includes(field);
}

function holdsSecret(kind: Kind, thing: Thing): boolean {
  const hasMasks = !isDeepStrictEqual(inputOf(kind, thing), maskedInputOf(kind, thing));
  return hasMasks || kind === "sources" || "tokenHash" in thing;
}

function bytesOf(step: Step): number {
  const bytes = sizes.get(step) ?? JSON.stringify(step).length;
  sizes.set(step, bytes);
  return bytes;
}
