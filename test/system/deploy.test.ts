import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, type TestContext, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { Installation, range, scratchFolder, standIn, startBot } from "../support/harness.js";

const KEY = "the-operator's-own-key";
const PATH = `${process.env.PATH}:/usr/sbin`;

const read = (file: string) => readFileSync(file, "utf8");

function needs(skip: TestContext["skip"], program: string): void {
  const isMissing = spawnSync("sh", ["-c", `command -v ${program}`], { env: { PATH } }).status;
  skip(isMissing !== 0 && process.env.CI !== "true", `needs ${program}`);
}

function run(command: string, cwd = "."): string {
  return execFileSync("sh", ["-c", `${command} 2>&1`], { cwd, env: { PATH }, encoding: "utf8" });
}

test("systemd finds no fault in the unit, and rates it as confined", ({ skip }) => {
  needs(skip, "systemd-analyze");
  const unit = "deploy/systemd/relay.service";
  // An unknown key is only a warning, with exit code 0.
  expect(run(`systemd-analyze verify ${unit}`)).not.toContain("relay.service");
  expect(run(`systemd-analyze security --offline=true ${unit}`)).toMatch(/service: [01]\.\d/);
});

test("Compose takes its file, and the host's .env does not move the data or the port", ({
  skip,
}) => {
  needs(skip, "docker-compose");
  const clone = scratchFolder();
  cpSync("deploy/docker", join(clone, "deploy/docker"), { recursive: true });
  writeFileSync(join(clone, ".env"), "DISCORD_TOKEN=t\nDATA_DIR=./data\nHOST=127.0.0.1\nPORT=81\n");
  const { relay } = parse(run("docker-compose config", join(clone, "deploy/docker"))).services;
  expect(
    run(
      "docker-compose --env-file ../../.env --profile https config --services",
      join(clone, "deploy/docker"),
    ),
  ).toContain("caddy");
  expect(relay.build.context).toBe(clone);
  expect(relay.environment).toEqual({
    DISCORD_TOKEN: "t",
    DATA_DIR: "/data",
    HOST: "",
    PORT: "8080",
  });
});

// Compose's unlimited restarts rest on this.
test("with the day's logins used up, a start does not log in", async () => {
  const discord = await standIn();
  const env = { DISCORD_TOKEN: discord.token, DISCORD_API_URL: discord.apiUrl };
  await (await new Installation(env).start()).program.stop();
  discord.identifies.push(...range(999).map(() => discord.identifies[0]!));

  await new Installation(env).spawn(["start"]).waitFor(/Not enough sessions.*trying again/);
  expect(discord.identifies).toHaveLength(1000);
});

test("the manual's overlay builds, and its pod outlasts an outage of Discord", async ({ skip }) => {
  needs(skip, "kubectl");
  const overlay = scratchFolder();
  cpSync("deploy/kubernetes", join(overlay, "base"), { recursive: true });
  // The Kustomize in Debian's kubectl is so old that it has another word for this.
  const text = /```yaml\n(.*?)```/s.exec(read("docs/hosting.md"))![1]!;
  writeFileSync(join(overlay, "kustomization.yaml"), text.replace("resources:", "bases:"));
  const built = execFileSync("kubectl", ["kustomize", overlay], { stdio: "pipe" }).toString();
  const { Deployment, Service, ServiceMonitor, PersistentVolumeClaim } = Object.fromEntries(
    parseAllDocuments(built).map((document) => [document.get("kind"), document.toJS()]),
  );
  const { metadata, spec: pod } = Deployment.spec.template;
  const [container] = pod.containers;
  const [scrape] = ServiceMonitor.spec.endpoints;

  expect(container.image).toMatch(/^registry\.example\.com\//);
  expect(metadata.labels).toMatchObject(Service.spec.selector);
  expect(Service.metadata.labels).toMatchObject(ServiceMonitor.spec.selector.matchLabels);
  expect(Service.spec.ports).toMatchObject([
    { name: scrape.port, targetPort: container.ports[0].name },
  ]);
  expect(pod.volumes[0].persistentVolumeClaim.claimName).toBe(PersistentVolumeClaim.metadata.name);
  expect(container.env[0].valueFrom.secretKeyRef).toEqual(scrape.authorization.credentials);

  const { discord, relay } = await startBot({ env: { [container.env[0].name]: KEY } });
  const statusOf = async ({ path }: { path: string }, headers = {}) =>
    (await fetch(relay.url + path, { headers })).status;
  expect(await statusOf(container.readinessProbe.httpGet)).toBe(200);

  discord.dropGateway({ refuseReconnects: true });
  await expect.poll(() => statusOf(container.readinessProbe.httpGet)).toBe(503);
  expect(Service.spec.publishNotReadyAddresses).toBe(true);
  expect(await statusOf(container.startupProbe.httpGet)).toBe(200);
  expect(await statusOf(container.livenessProbe.httpGet)).toBe(200);
  expect(await statusOf(scrape, { authorization: `Bearer ${KEY}` })).toBe(200);
});
