import { expect, test } from "vitest";
import { Draft } from "../../src/config/resources/draft.js";
import { declareKey } from "../../src/config/resources/namespaces/namespace-tokens.js";
import { SCOPES } from "../../src/model/config/api-key.js";
import { emptyWorkspace } from "../../src/model/config/workspace.js";
import { readSettings } from "../../src/settings/settings.js";
import { sharedBot } from "../support/harness.js";
import { confinement } from "./confinement.js";

const bot = await sharedBot({ env: { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.0/8" } });

confinement(async () => bot);

test("an older key keeps its reach when it is renewed, and loses it when it is replaced", () => {
  const draft = new Draft(emptyWorkspace("local"), readSettings({}));
  const declare = (holds?: string, spec = {}) =>
    declareKey(
      draft,
      "team",
      { kind: "keys", name: "ci", spec: { expiresInDays: 30, ...spec }, holds },
      { workspaceId: undefined, scopes: SCOPES },
    );
  const { id = "", token } = declare();
  const daysFromNow = (days: number) => new Date(Date.now() + days * 86_400_000).toISOString();
  draft.amend("keys", id, (key) => ({
    ...key,
    namespace: undefined,
    scopes: key.scopes.filter((scope) => scope !== "metrics:read"),
  }));
  expect(declare(token)).toMatchObject({ id, token: undefined, isConfined: false });

  const lifetime = { createdAt: daysFromNow(-25), expiresAt: daysFromNow(5) };
  draft.amend("keys", id, (key) => ({ ...key, ...lifetime }));
  const renewed = declare(token);
  expect(renewed).toMatchObject({ token: expect.any(String), isConfined: false });
  expect(declare(renewed.token, { scopes: ["events:read"] }).isConfined).toBe(true);
  expect(draft.workspace.keys).toMatchObject([{ namespace: "team" }]);
});
