import { z } from "zod";
import { UserError } from "../../lib/errors.js";
import { freeName } from "../../lib/names.js";
import { didYouMean } from "../../lib/suggest.js";
import { GROUPS, type ResourceRole } from "../crds/kinds.js";
import { asStored, type KubeObject, type ObjectFields } from "../kube/objects.js";
import { shortName } from "./sidecar.js";

const GROUP_BY_CLASS = new Map<unknown, string>([
  ["relay", "eventrelay.io"],
  ["hookbase", "hookbase.io"],
]);

const ANNOTATIONS = [
  "source-provider",
  "source-verify-signature",
  "source-signing-secret-ref",
  "route-transform-ref",
  "api-key-ref",
] as const;
type Annotations = Partial<Record<(typeof ANNOTATIONS)[number], string>>;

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

export interface IngressPart {
  role: ResourceRole;
  name: string;
  spec: ObjectFields;
}

/** The group that its class prefers; undefined for another controller's Ingress. */
export function groupFor({ spec, annotations }: KubeObject): string | undefined {
  return GROUP_BY_CLASS.get(spec.ingressClassName ?? annotations["kubernetes.io/ingress.class"]);
}

/** A source, a tunnel and a route for each path. `sources` are those that it has now. */
export function partsOf(ingress: KubeObject, sources: readonly KubeObject[]): IngressPart[] {
  const annotations = annotationsOf(ingress);
  const apiKeyRef = keyRefIn(annotations["api-key-ref"]);
  const verifySignature = flagIn(annotations["source-verify-signature"]);
  const { rules, defaultBackend } = specSchema.parse(ingress.spec);
  const paths = [
    ...rules.flatMap(({ host, http }) => http?.paths.map((path) => ({ host, ...path })) ?? []),
    ...(defaultBackend ? [{ host: undefined, path: "/", backend: defaultBackend }] : []),
  ];
  if (paths.length === 0) throw new UserError("It has no path. Give it a rule with a backend.");

  const seen = new Set<string>();
  const places = new Set(paths.map(({ host = "", path = "/" }) => host + path));
  const vacant = sources.filter(({ spec }) => !places.has(String(spec.description)));
  // A path keeps its source, and so its URL, when only its host changes.
  const sourceFor = (host: string, path: string): KubeObject | undefined => {
    const same = sources.find(({ spec }) => spec.description === host + path);
    const moved = vacant.findIndex(
      ({ spec }) => /^[^/]*(.*)/.exec(`${spec.description}`)?.[1] === path,
    );
    return same ?? (moved < 0 ? undefined : vacant.splice(moved, 1)[0]);
  };
  return paths.flatMap(({ host = "", path = "/", backend: { service } }): IngressPart[] => {
    if (!service) throw new UserError(`The backend of ${path} is no Service. Name one.`);
    const place = `${ingress.namespace} ${ingress.name} ${host}${path}`;
    if (seen.has(place)) return [];
    seen.add(place);
    const present = sourceFor(host, path);
    // The host it was named for may come back beside the one that has it now.
    const isTaken = (identity: string): boolean =>
      sources.some(({ name }) => name === nameFor(identity));
    const nameFor = (identity: string): string =>
      shortName(`${ingress.name} ${path}`, 50, identity);
    const identity = freeName(place, isTaken);
    const name = present?.name ?? nameFor(identity);
    // Names and slugs are one workspace's, which namespaces share.
    const slug =
      present?.spec.slug ?? shortName(`${ingress.namespace} ${ingress.name} ${path}`, 50, identity);
    const part = (role: ResourceRole, spec: ObjectFields): IngressPart => ({
      role,
      name,
      spec: asStored({ name: slug, apiKeyRef, ...spec }),
    });
    return [
      part("sources", {
        slug,
        description: `${host}${path}`,
        provider: annotations["source-provider"] || "generic",
        verifySignature,
        signingSecretRef: keyRefIn(annotations["source-signing-secret-ref"]),
      }),
      part("tunnels", {
        path,
        targetService: service.name,
        targetPort: service.port.name || service.port.number,
        viaOperator: true,
      }),
      part("routes", {
        sourceRef: name,
        destinationRef: name,
        transformRef: annotations["route-transform-ref"],
      }),
    ];
  });
}

function annotationsOf({ annotations }: KubeObject): Annotations {
  const own = Object.entries(annotations).flatMap(([key, value]) => {
    const [group, name = ""] = key.split("/");
    if (!GROUPS.some((each) => each === group)) return [];
    if (ANNOTATIONS.some((each) => each === name)) return [[name, value.trim()]];
    throw new UserError(
      `Unknown annotation "${key}".${didYouMean(name, ANNOTATIONS) || ` Use any of: ${ANNOTATIONS.join(", ")}.`}`,
    );
  });
  return Object.fromEntries(own);
}

/** `name`, or `name:key`. */
function keyRefIn(text: string | undefined): ObjectFields | undefined {
  if (text === undefined) return undefined;
  const [name, key] = text.split(":").map((part) => part.trim());
  return { name, key: key || undefined };
}

function flagIn(text: string | undefined): boolean | undefined {
  const flag = z.stringbool().optional().safeParse(text);
  if (flag.success) return flag.data;
  throw new UserError(`source-verify-signature is "${text}". Write "true" or "false".`);
}
