import { expect, test } from "vitest";
import { newApiGuild, sendSigned } from "../support/api.js";
import { range, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const STORED = "the-stored-secret";

test.each(["***", " *** "])("refuses to rotate to %j, and keeps the secret", async (secret) => {
  const { api } = await newApiGuild(bot);
  const source = await api.create("sources", { name: "s", secret: STORED });
  const { status, text } = await api.call("POST", `/sources/${source.id}/rotate`, { secret });

  expect(status).toBe(400);
  expect(text).toContain("Give a new secret");
  expect(text).not.toContain(STORED);
  expect(await sendSigned({ ...source, secret: STORED }, {})).toBeLessThan(300);
});

test("no way of keeping a secret shows it", async () => {
  const { api } = await newApiGuild(bot);
  const { id } = await api.create("sources", { name: "s", secret: STORED });
  for (const patch of [
    { secret: "***" },
    { secret: null },
    { verificationConfig: { type: "hmac", secret: "***" } },
    { verificationConfig: { type: "token", token: "***" } },
    { verificationConfig: { type: "none" } },
    { verificationConfig: null },
  ]) {
    const { status, text } = await api.call("PATCH", `/sources/${id}`, patch);
    expect(status).toBe(200);
    expect(text).not.toContain(STORED);
  }
});

test("a generated secret goes only to the one of many requests that caused it", async () => {
  const { api } = await newApiGuild(bot);
  const { id } = await api.create("sources", { name: "s", verificationConfig: { type: "none" } });
  const answers = await Promise.all(
    range(10).map(() => api.call("PATCH", `/sources/${id}`, { verificationConfig: null })),
  );
  expect(answers.filter(({ body }) => body.secret)).toHaveLength(1);
});

test("a manifest that names another secret does not uncover a URL given as one", async () => {
  const { api } = await newApiGuild(bot);
  const apply = (spec: string, stringData: string) => {
    const text = `{apiVersion: v1, kind: Secret, metadata: {name: n}, stringData: {${stringData}}}
---
{apiVersion: eventrelay.io/v1alpha1, kind: WebhookDestination, metadata: {name: d}, spec: {${spec}}}`;
    return api.call("POST", "/apply", { files: [{ name: "a.yaml", text }] });
  };
  await apply("urlSecretRef: {name: n, key: url}", "url: 'https://a.example/hidden'");
  const { status, text } = await apply(
    "url: 'https://a.example/***', headers: {Team: {name: n, key: team}}",
    "team: mine",
  );

  expect(status).toBe(200);
  expect(text + (await api.call("GET", "/destinations")).text).not.toContain("hidden");
});
