import { z } from "zod";
import { UserError } from "../../lib/errors.js";
import { freeName } from "../../lib/names.js";
import { didYouMean } from "../../lib/suggest.js";
import { GROUPS, type ResourceRole } from "../crds/kinds.js";
import { type KubeObject, type ObjectFields, withoutUndefined } from "../kube/objects.js";
import { hashedDnsLabel } from "./sidecar.js";

const GROUP_BY_CLASS = new Map<unknown, string>([
  ["relay", "eventrelay.io"],
  ["hookbase", "hookbase.io"],
]);

const ANNOTATIONS = [
  "source-provider",
  "source-verify-signature",
  "source-signing-secret-ref",
  "route-transform-ref",
  "passthrough",
  "api-key-ref",
] as const;
type Annotations = Partial<Record<(typeof ANNOTATIONS)[number], string>>;

/** The annotation in which the operator publishes the sources' URLs. */
export const URLS_ANNOTATION = "ingest-urls";

type Ingress = Pick<KubeObject, "namespace" | "name" | "annotations" | "spec">;

const backendSchema = z.object({
  service: z
    .object({
      name: z.string(),
      port: z.object({ number: z.int().optional(), name: z.string().optional() }),
    })
    .optional(),
});

const specSchema = z.object({
  defaultBackend: backendSchema.optional(),
  rules: z
    .array(
      z.object({
        host: z.string().optional(),
        http: z
          .object({
            paths: z.array(z.object({ path: z.string().optional(), backend: backendSchema })),
          })
          .optional(),
      }),
    )
    .default([]),
});

/** A custom resource that the operator creates for an Ingress. */
export interface IngressChild {
  role: ResourceRole;
  name: string;
  spec: ObjectFields;
}

/** The API group that an Ingress's class stands for; undefined for another controller's Ingress. */
export function groupForIngress({ spec, annotations }: Ingress): string | undefined {
  return GROUP_BY_CLASS.get(spec.ingressClassName ?? annotations["kubernetes.io/ingress.class"]);
}

/**
 * The desired children of an Ingress: a source, a tunnel and a route for each path. `sources` are
 * its existing sources, each with its host and path in `spec.description`.
 */
export function childrenOf(
  ingress: Ingress,
  sources: readonly KubeObject[],
  prefersPassthrough: boolean,
): IngressChild[] {
  const annotations = annotationsOf(ingress);
  const apiKeyRef = keyRefIn(annotations["api-key-ref"]);
  const verifySignature = flagIn(annotations, "source-verify-signature");
  const passthrough =
    flagIn(annotations, "passthrough") ??
    (prefersPassthrough && !annotations["route-transform-ref"]);
  const { rules, defaultBackend } = specSchema.parse(ingress.spec);
  const paths = [
    ...rules.flatMap(({ host, http }) => http?.paths.map((path) => ({ host, ...path })) ?? []),
    ...(defaultBackend ? [{ host: undefined, path: "/", backend: defaultBackend }] : []),
  ];
  if (paths.length === 0)
    throw new UserError("The Ingress has no path. Give it a rule with a backend.");

  const seen = new Set<string>();
  const hostPaths = new Set(paths.map(({ host = "", path = "/" }) => host + path));
  const unmatchedSources = sources.filter(({ spec }) => !hostPaths.has(String(spec.description)));
  // A path keeps its source, and so its URL, when only its host changes.
  const sourceFor = (host: string, path: string): KubeObject | undefined => {
    const same = sources.find(({ spec }) => spec.description === host + path);
    const moved = unmatchedSources.findIndex(
      ({ spec }) => /^[^/]*(.*)/.exec(`${spec.description}`)?.[1] === path,
    );
    return same ?? (moved < 0 ? undefined : unmatchedSources.splice(moved, 1)[0]);
  };
  return paths.flatMap(({ host = "", path = "/", backend: { service } }): IngressChild[] => {
    if (!service) throw new UserError(`The backend of ${path} is not a Service. Name one.`);
    const pathKey = `${ingress.namespace} ${ingress.name} ${host}${path}`;
    if (seen.has(pathKey)) return [];
    seen.add(pathKey);
    const existing = sourceFor(host, path);
    // A source keeps its name when its host changes. If the old host is then added back, the name
    // that it hashes to is taken, and another must be picked.
    const isTaken = (identity: string): boolean =>
      sources.some(({ name }) => name === nameFor(identity));
    const nameFor = (identity: string): string =>
      hashedDnsLabel(`${ingress.name} ${path}`, 50, identity);
    const identity = freeName(pathKey, isTaken);
    const name = existing?.name ?? nameFor(identity);
    // The slug includes the namespace: slugs are unique per workspace, and namespaces share one.
    const slug =
      existing?.spec.slug ??
      hashedDnsLabel(`${ingress.namespace} ${ingress.name} ${path}`, 50, identity);
    const child = (role: ResourceRole, spec: ObjectFields): IngressChild => ({
      role,
      name,
      spec: withoutUndefined({ name: slug, apiKeyRef, ...spec }),
    });
    return [
      child("sources", {
        slug,
        description: `${host}${path}`,
        provider: annotations["source-provider"] || "generic",
        verifySignature,
        signingSecretRef: keyRefIn(annotations["source-signing-secret-ref"]),
      }),
      child("tunnels", {
        path,
        targetService: service.name,
        targetPort: service.port.name || service.port.number,
        viaOperator: true,
        passthrough: passthrough || undefined,
      }),
      child("routes", {
        sourceRef: name,
        destinationRef: name,
        transformRef: annotations["route-transform-ref"],
      }),
    ];
  });
}

/** The annotations under the operator's API groups that users write. */
export function settingsOf({
  annotations,
}: Ingress): { key: string; name: string; value: string }[] {
  return Object.entries(annotations).flatMap(([key, value]) => {
    const [group, name = ""] = key.split("/");
    const isSetting = GROUPS.some((each) => each === group) && name !== URLS_ANNOTATION;
    return isSetting ? { key, name, value } : [];
  });
}

function annotationsOf(ingress: Ingress): Annotations {
  const own = settingsOf(ingress).flatMap(({ key, name, value }) => {
    if (ANNOTATIONS.some((each) => each === name)) return [[name, value.trim()]];
    throw new UserError(
      `Unknown annotation "${key}".${didYouMean(name, ANNOTATIONS) || ` Use any of: ${ANNOTATIONS.join(", ")}.`}`,
    );
  });
  return Object.fromEntries(own);
}

/** Parses an annotation of the form `name` or `name:key`. */
function keyRefIn(text: string | undefined): ObjectFields | undefined {
  if (text === undefined) return undefined;
  const [name, key] = text.split(":").map((part) => part.trim());
  return { name, key: key || undefined };
}

function flagIn(annotations: Annotations, name: keyof Annotations): boolean | undefined {
  const text = annotations[name];
  const flag = z.stringbool().optional().safeParse(text);
  if (flag.success) return flag.data;
  throw new UserError(`${name} is "${text}". Write "true" or "false".`);
}
