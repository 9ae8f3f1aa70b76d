import { afterAll, expect, test, vi } from "vitest";
import { scratchFolder } from "../../support/harness.js";
import { writeCertificate } from "../../support/kubernetes/certificate.js";
import { render } from "./helm.js";
import { setStage } from "./stage.js";

const stage = await setStage();
const { kube, newNamespace } = stage;
const folder = scratchFolder((cleanUp) => afterAll(async () => void (await cleanUp())));
let { cert } = writeCertificate(folder);
const start = () => stage.startOperator("--admission-certs", folder, "--admission-port", "0");
let operator = await start();

/** The chart's, pointed at loopback in place of the Service. */
async function register(): Promise<void> {
  const [, port] = await operator.program.waitFor(/Admission is on port (\d+)/);
  const webhook = {
    enabled: true,
    certManager: { enabled: false },
    secretName: "tls",
    caBundle: cert,
  };
  for (const object of render({ webhook }).filter(({ webhooks }) => webhooks)) {
    const { clientConfig } = object.webhooks[0];
    clientConfig.url = `https://127.0.0.1:${port}${clientConfig.service.path}`;
    delete clientConfig.service;
    await kube.install(object);
  }
  const team = await newNamespace();
  let tries = 0;
  await vi.waitUntil(
    async () =>
      (await team.add("WebhookFilter", `try-${++tries}`)).spec.logic &&
      team.add("WebhookSource", `try-${tries}`, { ipDenylist: ["x"] }).then(
        () => false,
        () => true,
      ),
    { timeout: 20_000, interval: 500 },
  );
}
await register();
afterAll(async () => {
  const webhooks = render({ webhook: { enabled: true } }).filter(({ webhooks }) => webhooks);
  for (const object of webhooks) await kube.delete(object);
});

test("it fills in defaults where they apply", async () => {
  const team = await newNamespace();
  const specOf = async (kind: string, name: string, spec?: object) =>
    (await kube.create({ ...team.at(kind, name), spec })).spec;
  expect(await specOf("WebhookSource", "bare")).toEqual({ provider: "generic" });
  expect(await specOf("WebhookFilter", "bare")).toEqual({ logic: "AND" });
  expect(await specOf("WebhookFilter", "feed", { feed: "kills" })).toEqual({ feed: "kills" });
  expect(await specOf("WebhookDestination", "app", { url: "https://example.com" })).toMatchObject({
    method: "POST",
  });
  expect(await specOf("WebhookDestination", "screen", { type: "preview" })).toEqual({
    type: "preview",
  });
});

test("it refuses a bad range, both kinds of filter, and a changed slug", async () => {
  const team = await newNamespace();
  await expect(team.add("WebhookSource", "a", { ipAllowlist: ["10.0.0.0/33"] })).rejects.toThrow(
    /spec.ipAllowlist\[0]: "10.0.0.0\/33" is not an address range/,
  );
  const filterConditions = [{ field: "a", operator: "exists" }];
  await expect(team.add("WebhookRoute", "a", { filterRef: "f", filterConditions })).rejects.toThrow(
    "not both",
  );

  await team.add("WebhookSource", "given", { slug: team.name });
  await team.add("WebhookSource", "derived");
  await team.settled("WebhookSource", "derived");
  for (const [name, slug] of [
    ["given", "other"],
    ["given", null],
    ["derived", "other"],
  ])
    await expect(team.edit("WebhookSource", name!, { spec: { slug } })).rejects.toThrow(
      "immutable",
    );
  await team.edit("WebhookSource", "derived", { spec: { slug: `${team.name}-derived` } });
  await team.settled("WebhookSource", "derived");
});

test("a slug that the relay refused can be corrected", async () => {
  const team = await newNamespace();
  await team.add("WebhookSource", "shop", { slug: "Not A Slug" });
  await team.settled("WebhookSource", "shop", "Invalid");
  await team.edit("WebhookSource", "shop", { spec: { slug: team.name } });
  await team.settled("WebhookSource", "shop");
});

test("it takes a renewed certificate", async () => {
  ({ cert } = writeCertificate(folder));
  await expect(register()).resolves.toBeUndefined();
});

test("it blocks no deletion, when it is dead or would refuse the resource", async () => {
  const team = await newNamespace();
  await team.add("WebhookSource", "shop");
  await team.settled("WebhookSource", "shop");
  await operator.program.stop();
  await team.add("WebhookSource", "slipped", { ipAllowlist: ["nowhere"] });
  operator = await start();
  await team.remove("WebhookSource", "shop");
  await team.settled("WebhookSource", "slipped", "Invalid");
  await register();
  await team.remove("WebhookSource", "slipped");
});
