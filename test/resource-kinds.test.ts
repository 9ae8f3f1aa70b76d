import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { Draft } from "../src/config/resources/draft.js";
import { undo, withHistoryStep } from "../src/config/resources/history.js";
import { maskedInputOf } from "../src/config/validation/inputs.js";
import { emptyWorkspace, KIND_NAMES, KINDS } from "../src/model/config/workspace.js";
import { specSchemaOf } from "../src/operator/crds/specs.js";
import { WAVES } from "../src/operator/reconcile/references.js";
import { readSettings } from "../src/settings/settings.js";

// No kind relies on the default handling of secrets yet, so a transform's code stands in for one.
vi.mock(import("../src/model/config/transform.js"), async (importOriginal) => {
  const original = await importOriginal();
  const secrets = { code: "codeSecretRef" } as const;
  return { ...original, transformKind: { ...original.transformKind, secrets } };
});

test.each(["noun", "idPrefix", "manifestKind"] as const)("no two kinds share a %s", (fact) => {
  expect(new Set(KIND_NAMES.map((kind) => KINDS[kind][fact])).size).toBe(KIND_NAMES.length);
});

describe.each(KIND_NAMES)("%s", (kind) => {
  const { schema, references = {}, secrets = {} } = KINDS[kind];

  test("declare only references and secrets that are in the schema", () => {
    const shapes = schema instanceof z.ZodObject ? [schema] : schema.options;
    expect(shapes.flatMap(({ shape }) => Object.keys(shape))).toEqual(
      expect.arrayContaining(Object.keys({ ...references, ...secrets })),
    );
  });

  test("are registered after the kinds that they refer to", () => {
    expect(KIND_NAMES.slice(0, KIND_NAMES.indexOf(kind))).toEqual(
      expect.arrayContaining(Object.values(references)),
    );
  });

  test("have a custom resource that takes a name", () => {
    expect(specSchemaOf(kind).shape).toHaveProperty("name");
  });
});

test("the operator sends a resource after those that it refers to", () => {
  const waveOf = (role: string) => WAVES.findIndex((wave) => wave.some((each) => each === role));
  const chain = ["keys", "destinations", "sources", "filters", "routes"];
  expect(chain.map(waveOf)).toEqual([0, 1, 2, 3, 4]);
  expect(["tunnels", "lists", "schedules", "boards"].map(waveOf)).toEqual([1, 1, 2, 4]);
});

describe("a declared secret of a kind without rules", () => {
  const withSecret = () => {
    const draft = new Draft(emptyWorkspace("local"), readSettings({}));
    return { draft, created: draft.create("transforms", { name: "a", code: "hunter2" }) };
  };

  test("is shown masked, and kept when the mask is sent back", () => {
    const { draft, created } = withSecret();
    const shown = maskedInputOf("transforms", created);
    expect(shown).toEqual({ name: "a", code: "***" });
    expect(draft.replace("transforms", created.id, { ...shown, name: "b" }).code).toBe("hunter2");
    expect(() => draft.create("transforms", shown)).toThrow("a secret that is not known here");
  });

  test("is not kept in the history once replaced, so undo leaves the new one", () => {
    const { draft, created } = withSecret();
    const before = draft.workspace;
    draft.update("transforms", created.id, { name: "b", code: "replaced" });
    const after = withHistoryStep(before, draft.workspace, { id: "chg", by: { isOperator: true } });
    expect(JSON.stringify(after)).not.toContain("hunter2");

    const undoing = new Draft(after, readSettings({}));
    undo(undoing);
    expect(undoing.workspace.transforms).toMatchObject([{ name: "a", code: "replaced" }]);
  });
});
