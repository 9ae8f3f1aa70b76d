import { isDeepStrictEqual } from "node:util";
import { mapInSteps, runStep } from "../../lib/concurrency/main-thread.js";
import { isJsonObject, stringifyJson } from "../../lib/json.js";
import type { Condition } from "../../model/config/condition.js";
import {
  CONFIG_KINDS,
  type Collections,
  type ConfigKind,
  KINDS,
  type Resources,
  type Workspace,
} from "../../model/config/workspace.js";
import { idsByKey, type ResourceChange } from "../resources/namespaces/reconcile.js";
import { inputOf, maskedInputOf } from "../validation/inputs.js";
import { bytesOf, resourcesIn } from "../validation/measure.js";
import { ruleAsInput } from "../validation/typed/rules.js";
import { runFileJob } from "./file-runner.js";
import { API_VERSION, spellingsOf } from "./manifests/kinds.js";
import { fileMemoryBudget } from "./memory-budget.js";

const HEADER = `# Secrets are left out, or shown as ***. Applied to the same workspace, they stay as they are.
# Elsewhere, give them with signingSecretRef, authSecretRef or urlSecretRef.
`;

type Fields = Record<string, unknown>;

/** Returns a workspace as YAML manifests, without its secrets. */
export async function exportManifests(workspace: Workspace): Promise<string> {
  const bytes = await bytesOf(workspace.id, resourcesIn(workspace));
  return fileMemoryBudget.use(workspace.id, bytes, () => write(workspace));
}

async function write(workspace: Workspace): Promise<string> {
  const { id } = workspace;
  const names = await runStep(id, () => namesById(workspace));
  const documents: string[] = [];
  for (const [kind, resource] of resourcesIn(workspace)) {
    const json = await runStep(id, () =>
      JSON.stringify({
        apiVersion: API_VERSION,
        kind: KINDS[kind].manifestKind,
        metadata: { name: names.get(resource.id) },
        spec: specOf(kind, resource, names),
      }),
    );
    documents.push(await runFileJob(json.length, ({ toYaml }) => toYaml(id, json)));
  }
  return HEADER + documents.join("---\n");
}

/** Returns diff lines for each change, using manifest field names and showing no secrets. */
export async function diffLinesOf(
  changes: readonly ResourceChange[],
  before: Workspace,
  after: Workspace,
): Promise<string[][]> {
  const names = new Map(
    (await mapInSteps(after.id, [before, after], namesById)).flatMap((each) => [...each]),
  );
  return mapInSteps(after.id, changes, ({ kind, before, after }) => {
    if (!after || after === before) return [];
    const [was = {}, is = {}] = [before, after].map((side) => side && specOf(kind, side, names));
    const lines = Object.keys({ ...was, ...is })
      .filter((field) => !isDeepStrictEqual(was[field], is[field]))
      .flatMap((field) => [
        ...(field in was ? [`- ${field}: ${stringifyJson(was[field])}`] : []),
        ...(field in is ? [`+ ${field}: ${stringifyJson(is[field])}`] : []),
      ]);
    return before ? [...lines, ...secretDifferences(kind, before, after)] : lines;
  });
}

function secretDifferences<K extends ConfigKind>(
  kind: K,
  before: Resources[K],
  after: Resources[K],
): string[] {
  const differs = (view: typeof inputOf, field: string): boolean =>
    !isDeepStrictEqual(view(kind, before)[field], view(kind, after)[field]);
  return Object.keys(inputOf(kind, after))
    .filter((field) => differs(inputOf, field) && !differs(maskedInputOf, field))
    .map((field) => `~ ${field}: (another secret)`);
}

function namesById(workspace: Collections): Map<string, string> {
  return new Map(
    CONFIG_KINDS.flatMap((kind) =>
      [...idsByKey(workspace, kind)].map(([key, id]) => [id, key] as const),
    ),
  );
}

function specOf<K extends ConfigKind>(
  kind: K,
  resource: Resources[K],
  names: ReadonlyMap<string, string>,
): Fields {
  const withNames = (fields: Fields, idFields: readonly string[]): Fields =>
    Object.fromEntries(
      Object.entries(fields).map(([field, value]) => {
        if (idFields.includes(field))
          return [
            spellingsOf(field)[0],
            Array.isArray(value) ? value.map((id) => names.get(id)) : names.get(String(value)),
          ];
        if (/conditions$/i.test(field)) return [field, (value as Condition[]).map(ruleAsInput)];
        const isAlarm = field === "silenceAlarm" && isJsonObject(value);
        return [field, isAlarm ? withNames(value, ["destinationId"]) : value];
      }),
    );
  return withNames(maskedInputOf(kind, resource), Object.keys(KINDS[kind].references ?? {}));
}
