import { isIP } from "node:net";
import { isDeepStrictEqual } from "node:util";
import { GROUPS } from "../crds/kinds.js";
import type { KubeObject } from "../kube/objects.js";
import type { ClusterCache } from "./cluster-cache.js";
import { groupForIngress, URLS_ANNOTATION } from "./ingress-children.js";
import { statusOf } from "./status.js";

/**
 * Shows on an Ingress where senders reach each of its paths. Its status has room only for a host,
 * so the URLs go into an annotation, as JSON by host and path.
 */
export async function publishUrls(
  cluster: ClusterCache,
  ingress: KubeObject,
  sources: readonly KubeObject[],
): Promise<void> {
  const urls = sources.flatMap((source): [string, string][] => {
    const { ingestUrl } = statusOf(source);
    return ingestUrl ? [[String(source.spec.description), ingestUrl]] : [];
  });
  const [[, first] = []] = urls;
  if (first)
    await publishAddress(cluster, ingress, new URL(first).hostname.replace(/^\[|\]$/g, ""));

  const changes = GROUPS.flatMap((group) => {
    const key = `${group}/${URLS_ANNOTATION}`;
    const isWanted = first && group === groupForIngress(ingress);
    const value = isWanted ? JSON.stringify(Object.fromEntries(urls)) : null;
    return value === (ingress.annotations[key] ?? null) ? [] : [[key, value]];
  });
  if (changes.length === 0) return;
  const metadata = { annotations: Object.fromEntries(changes) };
  cluster.recordWrite(await cluster.client.patch(ingress, { metadata }));
}

/** Argo CD and similar tools count an Ingress as healthy only once it has an address. */
async function publishAddress(
  cluster: ClusterCache,
  ingress: KubeObject,
  host: string,
): Promise<void> {
  const status = { loadBalancer: { ingress: [isIP(host) ? { ip: host } : { hostname: host }] } };
  if (isDeepStrictEqual(ingress.status, status)) return;
  cluster.recordWrite(await cluster.client.patch(ingress, { status }, { suffix: "/status" }));
}
