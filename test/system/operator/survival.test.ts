import { rmSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test } from "vitest";
import { apiClient } from "../../support/api.js";
import { range } from "../../support/harness.js";
import type { Exchange } from "../../support/kubernetes/wire.js";
import type { Program } from "../../support/program.js";
import { condition, LEASE, setStage } from "./stage.js";

const stage = await setStage();
const { inRelay, kube, newNamespace, relay, wire } = stage;
const running: Program[] = [];

async function startOperator() {
  const operator = await stage.startOperator();
  running.push(operator.program);
  return operator;
}

afterEach(async () => {
  wire.interfere = () => undefined;
  wire.isDeaf = false;
  for (const program of running.splice(0)) await program.stop("SIGKILL");
  await kube.delete(LEASE);
});

test.each([
  ["WebhookSource", "sources", {}, "/status"],
  ["WebhookDestination", "destinations", { url: "https://example.com" }, "/status"],
  ["WebhookTunnel", "destinations", { targetPort: 80 }, "/secrets"],
  ["RelayAPIKey", "api-keys", { secretRef: { name: "key" } }, "/secrets"],
])("a crash before a %s is recorded makes no duplicate", async (kind, inApi, spec, recording) => {
  const [team, { program }] = [await newNamespace(), await startOperator()];
  const isRecording = ({ method, path }: Exchange) =>
    method !== "GET" && path.includes(team.name) && path.endsWith(recording);
  wire.interfere = (exchange) => (isRecording(exchange) ? "hang" : undefined);
  await team.add(kind, "it", spec);
  await expect.poll(() => wire.exchanges.some(isRecording)).toBe(true);
  await program.stop("SIGKILL");
  expect(await inRelay(inApi, team.name)).toHaveLength(1);

  wire.interfere = () => undefined;
  await kube.delete(LEASE);
  await startOperator();
  const { id } = (await team.settled(kind, "it")).status;
  expect(await inRelay(inApi, team.name)).toMatchObject([{ id }]);
  if (kind !== "RelayAPIKey") return;
  const api = apiClient(`${relay.url}/api`, await team.secret("key", "apiKey"));
  expect((await api.call("GET", "/sources")).status).toBe(200);
});

test("what was deleted while no operator ran, its key too, is removed by the next", async () => {
  const [team, { program }] = [await newNamespace(), await startOperator()];
  await team.add("RelayAPIKey", "key", { secretRef: { name: "key" } });
  await team.add("WebhookSource", "shop", { apiKeyRef: { name: "key" } });
  await team.settled("WebhookSource", "shop");
  expect(await program.stop()).toBe(0);
  for (const [kind, name] of [
    ["Secret", "key"],
    ["RelayAPIKey", "key"],
    ["WebhookSource", "shop"],
  ])
    await kube.delete(team.at(kind!, name));
  await startOperator();
  await expect
    .poll(async () => [...(await team.list("WebhookSource")), ...(await team.list("RelayAPIKey"))])
    .toEqual([]);
  expect([await inRelay("sources", team.name), await inRelay("api-keys", team.name)]).toEqual([
    [],
    [],
  ]);
});

test("an expired watch misses nothing, past a list's first page too", async () => {
  const team = await newNamespace();
  await startOperator();
  await team.add("WebhookFilter", "old");
  await team.settled("WebhookFilter", "old");
  wire.isDeaf = true;
  await kube.delete(team.at("WebhookFilter", "old"));
  for (const index of range(260))
    await team.add("WebhookDestination", `new-${index}`, { type: "preview", description: "Grüße" });
  wire.isDeaf = false;
  wire.expireWatches();
  await expect.poll(() => inRelay("filters", team.name)).toEqual([]);
  await expect
    .poll(async () => (await stage.api.get(`/destinations?search=${team.name}`)).pagination.total)
    .toBe(260);
});

test("it outlasts the API server, and says meanwhile that it is not ready", async () => {
  const [team, { probe, program }] = [await newNamespace(), await startOperator()];
  wire.close();
  await expect.poll(async () => (await probe("/readyz")).text()).toContain("Cannot watch");
  expect((await probe("/healthz")).status).toBe(200);
  await team.add("WebhookFilter", "meanwhile");
  await program.waitFor(/lost its lease/);
  await wire.open();
  await team.settled("WebhookFilter", "meanwhile");
  await expect.poll(async () => (await probe("/readyz")).status).toBe(200);
});

test("it outlasts the relay, and lets nothing go meanwhile", async () => {
  const team = await newNamespace();
  await startOperator();
  await team.add("WebhookFilter", "old");
  await team.settled("WebhookFilter", "old");
  await relay.program.stop("SIGKILL");
  await kube.delete(team.at("WebhookFilter", "old"));
  await team.add("WebhookFilter", "new");
  await team.settled("WebhookFilter", "old", "RelayUnreachable");
  await team.settled("WebhookFilter", "new", "RelayUnreachable");
  await relay.start();
  await expect
    .poll(() => inRelay("filters", team.name))
    .toMatchObject([{ name: `${team.name} new` }]);
});

test("a relay that lost its data gets all back, and each URL goes to the one that had it", async () => {
  const [owner, rival, other] = [await newNamespace(), await newNamespace(), await newNamespace()];
  await startOperator();
  await owner.add("WebhookSource", "shop", { name: owner.name, provider: "github" });
  await owner.settled("WebhookSource", "shop");
  await rival.add("WebhookSource", "shop", { name: owner.name });
  const { message } = condition(await rival.settled("WebhookSource", "shop", "Conflict"));
  expect(message).toContain(`${owner.name}/shop`);
  await other.add("WebhookFilter", "any");
  await other.settled("WebhookFilter", "any");

  await relay.program.stop();
  rmSync(join(relay.folder, "data"), { recursive: true });
  await relay.start();
  await rival.edit("WebhookSource", "shop", { metadata: { labels: { woken: "yes" } } });
  await other.edit("WebhookFilter", "any", { spec: { delay: "1m" } });
  await expect.poll(() => inRelay("sources", owner.name)).toMatchObject([{ provider: "github" }]);
  await owner.remove("WebhookSource", "shop");
  await rival.settled("WebhookSource", "shop");
});

test("an operator and a relay that both start empty leave each URL with its owner", async () => {
  const [rival, numbered, owner] = [
    await newNamespace(),
    await newNamespace(),
    await newNamespace(),
  ];
  const { program } = await startOperator();
  const slug = owner.name;
  await owner.setSecret("hooks", { signingSecret: "the-owners-secret" });
  await owner.add("WebhookSource", "shop", { name: slug, signingSecretRef: { name: "hooks" } });
  await owner.settled("WebhookSource", "shop");
  await owner.edit("WebhookSource", "shop", { spec: { name: `${slug} renamed` } });
  await owner.settled("WebhookSource", "shop");
  await rival.add("WebhookSource", "shop", { slug });
  await numbered.add("WebhookSource", "shop", { name: `${slug}!` });
  await rival.settled("WebhookSource", "shop", "Conflict");
  await numbered.settled("WebhookSource", "shop");

  // Without its Secret the owner cannot be sent, so every other namespace is sure to ask first.
  await program.stop();
  await kube.delete(owner.at("Secret", "hooks"));
  await rival.add("WebhookSource", "namesake", { name: `${slug} renamed` });
  await rival.add("WebhookSource", "derived", { name: `${slug}?` });
  await relay.program.stop();
  rmSync(join(relay.folder, "data"), { recursive: true });
  await relay.start();
  await startOperator();
  await rival.settled("WebhookSource", "derived");
  await rival.settled("WebhookSource", "namesake", "Conflict");
  await owner.setSecret("hooks", { signingSecret: "the-owners-secret" });
  const slugs = async () =>
    Object.fromEntries(
      (await inRelay("sources", slug)).map((source) => [source.name, source.slug]),
    );
  await expect.poll(slugs).toEqual({
    [`${slug} renamed`]: slug,
    [`${slug}!`]: `${slug}-2`,
    [`${slug}?`]: `${slug}-3`,
  });
  expect(condition(await rival.settled("WebhookSource", "shop", "Conflict")).message).toContain(
    `${owner.name}/shop`,
  );
});

test("of two sources that the relay has not seen yet, the older gets the slug", async () => {
  const [later, earlier] = [await newNamespace(), await newNamespace()];
  await later.add("WebhookFilter", "first");
  await earlier.add("WebhookSource", "shop", { slug: earlier.name });
  // Kubernetes records a creation to the second.
  await new Promise((resolve) => setTimeout(resolve, 1100));
  await later.add("WebhookSource", "shop", { slug: earlier.name, verifySignature: false });
  await startOperator();
  await earlier.settled("WebhookSource", "shop");
  await later.settled("WebhookSource", "shop", "Conflict");
});

test("it takes a rotated token", async () => {
  const team = await newNamespace();
  await startOperator();
  const token = await stage.renewToken(7200);
  wire.interfere = (exchange) => (exchange.token === token ? undefined : 401);
  wire.expireWatches();
  await team.add("WebhookFilter", "after");
  await team.settled("WebhookFilter", "after");
});

test.each(["SIGTERM", "SIGKILL"] as const)(
  "one of two replicas leads, and after %s the other",
  async (signal) => {
    const team = await newNamespace();
    const leader = await startOperator();
    await leader.program.waitFor(/leads now/);
    const standby = await startOperator();
    await team.add("WebhookFilter", "first");
    await team.settled("WebhookFilter", "first");
    expect(await standby.metrics()).not.toContain('api="relay"');

    await leader.program.stop(signal);
    await team.add("WebhookFilter", "second");
    await standby.program.waitFor(/leads now/);
    await team.settled("WebhookFilter", "second");
    expect((await kube.get(LEASE)).spec.leaseTransitions).toBe(1);
  },
);
