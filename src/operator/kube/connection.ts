import { existsSync, readFileSync } from "node:fs";
import { isIPv6 } from "node:net";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import type { ConnectionOptions } from "node:tls";
import { parse, YAMLParseError } from "yaml";
import { z } from "zod";
import { refusePasteErrors } from "../../config/import/manifests/paste-errors.js";
import { codeOf, parseInput, UserError } from "../../lib/errors.js";
import { decodeText } from "../../lib/text.js";

const SERVICE_ACCOUNT_FOLDER = "/var/run/secrets/kubernetes.io/serviceaccount";

/** How to reach the API server and authenticate to it. */
export interface KubeConnection {
  server: string;
  /** The operator's own namespace, which holds its Lease. */
  namespace: string;
  tls: Pick<ConnectionOptions, "ca" | "cert" | "key" | "servername" | "rejectUnauthorized">;
  /** The bearer token. It is read for each request, because the kubelet rotates it. */
  token(): string | undefined;
}

const text = z.string().nullish();
const listOf = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.array(z.object({ name: z.string(), ...shape })).nullish();

const kubeconfigSchema = z.object(
  {
    "current-context": text,
    contexts: listOf({ context: z.object({ cluster: z.string(), user: text, namespace: text }) }),
    clusters: listOf({
      cluster: z.object({
        server: z.url({ protocol: /^https?$/ }),
        "certificate-authority": text,
        "certificate-authority-data": text,
        "tls-server-name": text,
        "insecure-skip-tls-verify": z.boolean().nullish(),
      }),
    }),
    users: listOf({
      user: z
        .object({
          token: text,
          tokenFile: text,
          "client-certificate": text,
          "client-certificate-data": text,
          "client-key": text,
          "client-key-data": text,
          exec: z.unknown().optional(),
          "auth-provider": z.unknown().optional(),
        })
        .nullish(),
    }),
  },
  "This is not a kubeconfig. kubectl config view --raw prints one.",
);

/** Uses `kubeconfig` if given, else the pod's service account, else ~/.kube/config. */
export function findKubeConnection(kubeconfig: string | undefined): KubeConnection {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = "443" } = process.env;
  if (kubeconfig || !host) return fromKubeconfigs(kubeconfig ?? join(homedir(), ".kube", "config"));
  return {
    server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    namespace: readText(join(SERVICE_ACCOUNT_FOLDER, "namespace")),
    tls: { ca: readText(join(SERVICE_ACCOUNT_FOLDER, "ca.crt")) },
    token: () => readText(join(SERVICE_ACCOUNT_FOLDER, "token")),
  };
}

/** Merges several kubeconfig files as kubectl does: the first file that defines a name wins. */
function fromKubeconfigs(paths: string): KubeConnection {
  const files = paths.split(delimiter).filter(existsSync).map(readKubeconfig);
  if (files.length === 0)
    throw new UserError(`There is no ${paths}. Set KUBECONFIG, or run the operator in a pod.`);
  const current = files.map((file) => file["current-context"]).find(Boolean);
  const { context } = files.flatMap(({ contexts }) => contexts ?? []).find(named(current)) ?? {};
  const { cluster, folder: clusterFolder = "" } =
    files
      .flatMap(({ clusters, folder }) => clusters?.map((it) => ({ ...it, folder })) ?? [])
      .find(named(context?.cluster)) ?? {};
  const { user, folder: userFolder = "" } =
    files
      .flatMap(({ users, folder }) => users?.map((it) => ({ ...it, folder })) ?? [])
      .find(named(context?.user)) ?? {};
  if (!cluster)
    throw new UserError(`${paths} names no current cluster. Run kubectl config use-context.`);
  if (context?.user && user === undefined)
    throw new UserError(`${paths} has no user "${context.user}", which its context names.`);
  if (user?.exec || user?.["auth-provider"]) {
    throw new UserError(
      `${paths} logs in through a plugin, which the operator does not run. Give it a token from kubectl create token.`,
    );
  }

  const tokenFile = user?.tokenFile && resolve(userFolder, user.tokenFile);
  const token = (): string | undefined =>
    tokenFile ? readText(tokenFile) : (user?.token ?? undefined);
  // Fail at start-up if the token file cannot be read.
  token();
  return {
    server: cluster.server.replace(/\/+$/, ""),
    namespace: context?.namespace || "default",
    token,
    tls: {
      ca: pem(
        cluster["certificate-authority-data"],
        cluster["certificate-authority"],
        clusterFolder,
      ),
      cert: pem(user?.["client-certificate-data"], user?.["client-certificate"], userFolder),
      key: pem(user?.["client-key-data"], user?.["client-key"], userFolder),
      servername: cluster["tls-server-name"] ?? undefined,
      rejectUnauthorized: !cluster["insecure-skip-tls-verify"],
    },
  };
}

function readKubeconfig(path: string): z.output<typeof kubeconfigSchema> & { folder: string } {
  const yaml = readText(path);
  refusePasteErrors(path, yaml);
  try {
    const value: unknown = parse(yaml, { logLevel: "error" });
    return { ...parseInput(kubeconfigSchema, value ?? {}), folder: dirname(path) };
  } catch (error) {
    // The parser's message quotes the faulty line, which may contain a token.
    if (error instanceof YAMLParseError) {
      const cause = error.code.toLowerCase().replaceAll("_", " ");
      throw new UserError(
        `${path}, line ${error.linePos?.[0].line}: This is not valid YAML (${cause}).`,
      );
    }
    throw error instanceof UserError ? new UserError(`${path}: ${error.located}`) : error;
  }
}

function named(wanted: string | null | undefined): (entry: { name: string }) => boolean {
  return ({ name }) => name === wanted;
}

function pem(
  data: string | null | undefined,
  file: string | null | undefined,
  folder: string,
): string | undefined {
  if (data) return Buffer.from(data, "base64").toString();
  return file ? readText(resolve(folder, file)) : undefined;
}

function readText(path: string): string {
  try {
    return decodeText(readFileSync(path)).replace(/\r\n?/g, "\n").trim();
  } catch (error) {
    throw new UserError(`Cannot read ${path} (${codeOf(error)}).`);
  }
}
