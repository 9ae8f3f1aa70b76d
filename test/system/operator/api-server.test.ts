import { expect, test } from "vitest";
import { pathTo } from "../../support/kubernetes/index.js";
import { LEASE, setStage } from "./stage.js";

// What the operator relies on. Run against a real API server, this keeps the stand-in honest.

const { kube, newNamespace, renewToken } = await setStage();
const team = await newNamespace();
const send = async (kind: string, name: string, patch: object, type = "merge", suffix = "") =>
  (
    await kube.call("PATCH", pathTo(team.at(kind, name)) + suffix, patch, {
      "content-type": `application/${type}-patch+json`,
    })
  ).status;

test("it refuses unknown fields and an id that is not in quotes, and keeps long numbers", async () => {
  await expect(team.add("WebhookSource", "a", { provder: "github" })).rejects.toThrow(
    /^400.*provder/,
  );
  await expect(
    team.add("WebhookDestination", "a", { channelId: 12345678901234567n }),
  ).rejects.toThrow(/^422/);
  const entries = [76561198000000001n];
  expect((await team.add("RelayList", "a", { entries })).spec.entries).toEqual(entries);
});

test("status and spec are written apart, and only a change counts", async () => {
  const { metadata } = await team.add("WebhookFilter", "a");
  await send("WebhookFilter", "a", { status: { id: "ignored" } });
  await send("WebhookFilter", "a", { spec: { delay: "ignored" } }, "merge", "/status");
  await send("WebhookFilter", "a", { status: { id: "kept", pruned: 1 } }, "merge", "/status");
  const filter = await team.get("WebhookFilter", "a");
  expect([filter.status, filter.spec.delay, filter.metadata.generation]).toEqual([
    { id: "kept" },
    undefined,
    1,
  ]);
  expect((await team.edit("WebhookFilter", "a", {})).metadata.resourceVersion).toBe(
    filter.metadata.resourceVersion,
  );
  expect(
    await send("WebhookFilter", "a", { metadata: { resourceVersion: metadata.resourceVersion } }),
  ).toBe(409);
  expect(await send("WebhookFilter", "a", {}, "strategic-merge")).toBe(415);
});

test("a finalizer holds a deletion, and none can be added then", async () => {
  await team.add("WebhookFilter", "b", {}, { finalizers: ["example.com/a"] });
  expect((await kube.delete(team.at("WebhookFilter", "b"))).body.metadata.generation).toBe(2);
  expect(await send("WebhookFilter", "b", { metadata: { finalizers: ["example.com/b"] } })).toBe(
    422,
  );
  expect(await send("WebhookFilter", "b", { metadata: { finalizers: [] } })).toBe(200);
  expect(await send("WebhookFilter", "b", { status: {} }, "merge", "/status")).toBe(404);
});

test("a lease's times need six digits", async () => {
  await expect(
    kube.create({ ...LEASE, spec: { renewTime: new Date().toISOString() } }),
  ).rejects.toThrow(/^400/);
});

test("the chart's account may not read RBAC, delete Secrets, make Deployments or take other leases", async () => {
  const headers = { authorization: `Bearer ${await renewToken()}` };
  const asks = [
    ["GET", "/apis/rbac.authorization.k8s.io/v1/clusterroles"],
    ["DELETE", pathTo(team.at("Secret", "a"))],
    ["POST", pathTo(team.at("Deployment"))],
    ["GET", pathTo({ ...LEASE, metadata: { ...LEASE.metadata, name: "another" } })],
  ];
  for (const [method, path] of asks)
    expect((await kube.call(method!, path!, undefined, headers)).status, path).toBe(403);
  expect(
    (await kube.call("GET", "/api/v1/secrets", undefined, { authorization: "Bearer no" })).status,
  ).toBe(401);
});
