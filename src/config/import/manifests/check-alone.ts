// Judges one of a namespace's resources without the relay, by declaring it in a throwaway workspace.
// What is unknown there is assumed to be favourable, so that an error holds for any relay.
import { messageOf, UserError } from "../../../lib/errors.js";
import { isJsonObject, stringifyJson } from "../../../lib/json.js";
import { SCOPES } from "../../../model/config/api-key.js";
import { conditionSchema } from "../../../model/config/condition.js";
import type { ResourceDeclaration } from "../../../model/config/namespace.js";
import { nameSchema } from "../../../model/config/resource.js";
import { type ConfigKind, emptyWorkspace } from "../../../model/config/workspace.js";
import { generic } from "../../../providers/generic/index.js";
import { PROVIDERS } from "../../../providers/registry.js";
import { Draft } from "../../resources/draft.js";
import { declareKey } from "../../resources/namespaces/namespace-tokens.js";
import { declaredIn, declareIn } from "../../resources/namespaces/namespaces.js";
import { inputOf } from "../../validation/inputs.js";
import type { Policy } from "../../validation/kind-rules.js";
import { findByName } from "../../validation/kinds.js";
import { type Reviewers, review } from "../../validation/review.js";
import { runSlowChecks } from "../../validation/slow-checks.js";
import { readText } from "../../validation/typed/values.js";
import { referenceFieldsOf } from "./kinds.js";
import { namespacedDeclarationOf } from "./read.js";

const NAMESPACE = "scratch";
const GUILD_ID = "100000000000000000";
/** What every reference is taken to name. No metadata.name has a space. */
const STAND_IN = "stand in";
const ANY_SETTINGS: Policy = {
  RETENTION: Number.POSITIVE_INFINITY,
  ALLOW_PRIVATE_DESTINATIONS: ["0.0.0.0/0", "::/0"],
};

/**
 * Whether a filter or a board is valid can depend on its source's provider, so each is tried, and
 * then no source at all. The first error is the one reported, and providers whose events have a
 * subject raise the fewest of their own.
 */
const PROVIDERS_TO_TRY = [
  ...PROVIDERS.toSorted((a, b) => b.subjectFields.length - a.subjectFields.length).map(
    ({ name }) => name,
  ),
  undefined,
];

/**
 * Throws the `UserError` with which a relay would refuse the resource, whatever its settings and its
 * other resources. `previous` is the version that the relay has, if any.
 */
export async function checkAlone(
  wish: ResourceDeclaration,
  previous: ResourceDeclaration | undefined,
  compile: Reviewers["compile"],
): Promise<void> {
  const { kind } = wish;
  if (kind === "keys") {
    declareKey(emptyDraft(), NAMESPACE, wish, { workspaceId: GUILD_ID, scopes: SCOPES });
    return;
  }
  const reviewers = { compile, guildOf: async () => GUILD_ID };
  const versions = previous ? [previous, wish] : [wish];
  const targets = referenceFieldsOf(kind).map(({ target }) => target);
  const reviewed = new Set<string>();
  let firstError: UserError | undefined;
  for (const provider of targets.includes("sources") ? PROVIDERS_TO_TRY : [undefined]) {
    try {
      const draft = emptyDraft();
      addStandIns(draft, targets, provider);
      for (const { spec } of versions) addListsNamedIn(draft, spec);
      // The relay may hold a version that it would no longer accept. The edit is then judged alone.
      if (previous) await declare(draft, kind, previous).catch(messageOf);
      const before = draft.workspace;
      const input = await declare(draft, kind, wish);
      // Most providers lead to the same rules and templates, which are slow to compile.
      if (reviewed.has(input)) continue;
      reviewed.add(input);
      await runSlowChecks(before, draft.workspace);
      return await review(reviewers, before, draft.workspace, []);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      firstError ??= error;
    }
  }
  throw firstError;
}

function emptyDraft(): Draft {
  return new Draft(emptyWorkspace(GUILD_ID), ANY_SETTINGS);
}

/** Returns the resource as the relay understood it, without the random ids of the stand-ins. */
async function declare(draft: Draft, kind: ConfigKind, wish: ResourceDeclaration): Promise<string> {
  const { key } = declaredIn(NAMESPACE, STAND_IN);
  const declaration = namespacedDeclarationOf(kind, wish, () => key);
  const [change] = await declareIn(draft, NAMESPACE, [{ ...declaration, key: "checked" }]);
  const fields = Object.entries(change?.after ? inputOf(kind, change.after) : {});
  return stringifyJson(fields.filter(([field]) => !/Ids?$/.test(field)));
}

function addStandIns(draft: Draft, targets: readonly ConfigKind[], provider?: string): void {
  const add = (kind: ConfigKind, fields: object): string =>
    draft.create(kind, { name: STAND_IN, ...fields }, { declared: declaredIn(NAMESPACE, STAND_IN) })
      .id;
  add("destinations", { type: "preview" });
  const sourceId = provider && add("sources", { provider });
  // Some rules are allowed as soon as the workspace has any source without a preset.
  if (provider) draft.create("sources", { name: "another", provider: generic.name });
  if (targets.includes("filters")) add("filters", { sourceId });
  if (targets.includes("transforms")) add("transforms", { code: "function transform() {}" });
  if (targets.includes("schemas")) add("schemas", { jsonSchema: { type: "object" } });
}

function addListsNamedIn(draft: Draft, spec: ResourceDeclaration["spec"]): void {
  for (const rule of [spec.conditions, spec.filterConditions].flat().filter(isJsonObject)) {
    const { operator, value = "" } = conditionSchema.safeParse(rule).data ?? {};
    const name = nameSchema.safeParse(readText(String(value))).data;
    if (operator?.endsWith("in_list") && name && !findByName(draft.workspace, "lists", name))
      draft.create("lists", { name });
  }
}
