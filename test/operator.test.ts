import { readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { printDefinitions } from "../src/operator/crds/definitions.js";
import { GROUPS } from "../src/operator/crds/kinds.js";
import { findKubeConnection } from "../src/operator/kube/connection.js";
import { newApiGuild } from "./support/api.js";
import { Installation, scratchFolder, startBot } from "./support/harness.js";
import { documentsIn } from "./support/kubernetes/index.js";
import { conform, structuralFaults } from "./support/kubernetes/schemas.js";

// What needs no cluster. The rest is in system/operator.

const schemaOf = ({ spec }: ReturnType<typeof documentsIn>[number]) =>
  spec.versions[0].schema.openAPIV3Schema;

describe("relay crds", () => {
  test.each(GROUPS)("prints thirteen structural schemas for %s", async (group) => {
    const definitions = documentsIn(
      (await new Installation().run(["crds", "--group", group])).stdout,
    );
    const brand = group === "hookbase.io" ? "Hookbase" : "Relay";
    expect(definitions.map(({ spec }) => spec.names.kind).sort()).toEqual(
      [
        ...["Source", "Destination", "Route", "Filter", "Transform", "Schema", "Tunnel"].map(
          (it) => `Webhook${it}`,
        ),
        ...["CronJob", "APIKey", "Config"].map((it) => brand + it),
        "RelayList",
        "RelayBoard",
        "RelayModerator",
      ].sort(),
    );
    expect(definitions.flatMap((each) => structuralFaults(schemaOf(each)))).toEqual([]);
  });

  test.each([
    {},
    { anyOf: [] },
    { type: ["string"] },
    { type: "array" },
    { type: "object" },
    { type: "string", default: 1 },
  ])("%j would not pass for structural", (schema) =>
    expect(structuralFaults(schema)).not.toEqual([]),
  );

  test("the chart has them as they are; npm run docs renews that", async () => {
    await expect(printDefinitions(GROUPS[0])).toMatchFileSnapshot("../deploy/helm/relay/crds.yaml");
  });

  test("they take an export and the manual's manifests, with nothing pruned", async () => {
    const { admin, api, guild } = await newApiGuild(await startBot());
    const channel = guild.addChannel("feed");
    await admin.run("setup", { provider: "cftools", channel });
    for (const name of ["kills", "cheater-alarm", "watch-list"])
      await admin.run("feed", { name, channel });
    await admin.run("board create", { name: "top", filter: "kills", channel });
    await admin.run("rule add", {
      filter: "kills",
      field: "weapon",
      operator: "equals",
      value: "NO",
    });
    const [, example] = /```yaml\n(.*?)```/s.exec(readFileSync("docs/manifests.md", "utf8"))!;
    const manifests = documentsIn(`${(await api.get("/export")).yaml}---\n${example}`);
    expect(new Set(manifests.map(({ kind }) => kind)).size).toBe(6);

    expect(manifests.flatMap(({ spec }) => spec.conditions ?? [])).toContainEqual(
      expect.objectContaining({ value: "NO" }),
    );

    const definitions = documentsIn(printDefinitions(GROUPS[0]));
    for (const { kind, spec } of manifests) {
      const schema = schemaOf(definitions.find((each) => each.spec.names.kind === kind));
      expect(conform(schema, { spec }, "", []).spec).toMatchObject(spec);
    }
  });
});

describe("a kubeconfig", () => {
  const CONFIG = `current-context: a
contexts: [{name: a, context: {cluster: a, user: a, namespace: home}}]
clusters: [{name: a, cluster: {server: "https://127.0.0.1:9/"}}]
users:
  - name: a
    user: {token: hush}
`;
  const saved = (content: string | Buffer): string => {
    const path = join(scratchFolder(), "config");
    writeFileSync(path, content);
    return path;
  };

  test.each([
    ["plainly", CONFIG],
    ["with a mark and CRLF", `\ufeff${CONFIG.replaceAll("\n", "\r\n")}`],
    ["as UTF-16", Buffer.from(`\ufeff${CONFIG}`, "utf16le")],
  ])("is read when saved %s", (_how, content) => {
    const { server, namespace, token } = findKubeConnection(saved(content));
    expect([server, namespace, token()]).toEqual(["https://127.0.0.1:9", "home", "hush"]);
  });

  test("may be several files, of which the first wins", () => {
    const paths = [saved("users: [{name: a, user: {token: first}}]"), "absent", saved(CONFIG)];
    expect(findKubeConnection(paths.join(delimiter)).token()).toBe("first");
  });

  test.each([
    [CONFIG.replace("hush}", "hush"), "is not valid YAML"],
    [CONFIG.replace("token: hush", "exec: {command: aws}"), "kubectl create token"],
    [CONFIG.replace("token: hush", "tokenFile: absent"), "Cannot read"],
    [CONFIG.replace("context: a", "context: b"), "use-context"],
  ])(
    "that cannot work stops the operator with the remedy, and no token",
    async (content, remedy) => {
      const env = { KUBECONFIG: saved(content) };
      const { code, stderr } = await new Installation(env).run([
        "operator",
        "--url",
        "http://127.0.0.1:9",
      ]);
      expect([code, stderr]).toEqual([1, expect.stringContaining(remedy)]);
      expect(stderr).not.toContain("hush");
    },
  );
});
