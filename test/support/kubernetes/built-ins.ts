import { isIP } from "node:net";
import { Refusal, type Thing } from "./refusal.js";
import { structuralFaults } from "./schemas.js";

export interface Kind {
  apiVersion: string;
  kind: string;
  plural: string;
  isClusterWide?: boolean;
  /** Set for custom resources. */
  schema?: Thing;
  /** Adds the server's defaults, and refuses what it would. */
  admit?(object: Thing): void;
}

function demand(holds: unknown, message: string, code = 422): void {
  if (!holds) throw new Refusal(code, message);
}

const kindOf = (apiVersion: string, kind: string, more: Partial<Kind> = {}): Kind => ({
  apiVersion,
  kind,
  plural: `${kind.toLowerCase()}${kind.endsWith("s") ? "es" : "s"}`,
  ...more,
});

const wide = { isClusterWide: true };
const RBAC = "rbac.authorization.k8s.io/v1";
const ADMISSION = "admissionregistration.k8s.io/v1";
let services = 0;

export const BUILT_INS: Kind[] = [
  kindOf("v1", "Namespace", wide),
  kindOf("v1", "ConfigMap"),
  kindOf("v1", "ServiceAccount"),
  kindOf("v1", "PersistentVolumeClaim"),
  kindOf("v1", "Event", {
    admit: ({ involvedObject, metadata }) =>
      demand((involvedObject.namespace || "default") === metadata.namespace, "wrong namespace"),
  }),
  kindOf("v1", "Secret", {
    admit(secret) {
      for (const [key, text] of Object.entries<string>(secret.stringData ?? {}))
        secret.data = { ...secret.data, [key]: Buffer.from(text).toString("base64") };
      delete secret.stringData;
      for (const [key, text] of Object.entries<string>(secret.data ?? {})) {
        demand(/^[\w.-]+$/.test(key), `data[${key}]: Invalid value`);
        demand(Buffer.from(text, "base64").toString("base64") === text, "illegal base64", 400);
      }
    },
  }),
  kindOf("v1", "Service", {
    admit({ spec }) {
      // On loopback, so that a test can be the Service.
      if (spec.type !== "ExternalName") spec.clusterIP ??= `127.77.1.${1 + (services++ % 250)}`;
    },
  }),
  kindOf("apps/v1", "Deployment", {
    admit({ spec }) {
      const containers = spec.template?.spec?.containers ?? [];
      demand(spec.selector && containers.length > 0, "spec.selector, containers: Required value");
      for (const container of containers) {
        const { name, image, env = [], resources = {} } = container;
        demand(/^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/.test(name) && image, "a container is invalid");
        for (const { value = "" } of env) demand(typeof value === "string", "env: not a string");
        container.imagePullPolicy ??= "IfNotPresent";
        container.terminationMessagePath ??= "/dev/termination-log";
        for (const amounts of Object.values<Thing>(resources)) {
          if (Number(amounts.cpu) < 1) amounts.cpu = `${amounts.cpu * 1000}m`;
          if (amounts.memory === "1024Mi") amounts.memory = "1Gi";
        }
      }
    },
  }),
  kindOf("networking.k8s.io/v1", "IngressClass", wide),
  kindOf("networking.k8s.io/v1", "Ingress", {
    admit({ status }) {
      for (const { hostname = "a" } of status?.loadBalancer?.ingress ?? [])
        demand(/^[a-z\d.-]+$/.test(hostname) && !isIP(hostname), "hostname: must be a DNS name");
    },
  }),
  kindOf("coordination.k8s.io/v1", "Lease", {
    admit({ spec }) {
      for (const time of [spec.renewTime, spec.acquireTime])
        demand(time === undefined || /\.\d{6}Z$/.test(time), `cannot parse "${time}"`, 400);
    },
  }),
  kindOf(RBAC, "Role"),
  kindOf(RBAC, "RoleBinding"),
  kindOf(RBAC, "ClusterRole", wide),
  kindOf(RBAC, "ClusterRoleBinding", wide),
  kindOf(ADMISSION, "MutatingWebhookConfiguration", wide),
  kindOf(ADMISSION, "ValidatingWebhookConfiguration", wide),
  kindOf("apiextensions.k8s.io/v1", "CustomResourceDefinition", {
    ...wide,
    admit({ metadata, spec }) {
      demand(metadata.name === `${spec.names.plural}.${spec.group}`, "must be plural.group");
      const faults = structuralFaults(spec.versions[0].schema.openAPIV3Schema);
      demand(faults.length === 0, faults.join(", "));
    },
  }),
];

export function kindOfDefinition({ spec }: Thing): Kind {
  return {
    apiVersion: `${spec.group}/${spec.versions[0].name}`,
    kind: spec.names.kind,
    plural: spec.names.plural,
    isClusterWide: spec.scope === "Cluster",
    schema: spec.versions[0].schema.openAPIV3Schema,
  };
}
