import { Document, isScalar, visit } from "yaml";
import { z } from "zod";
import { HOOKBASE_FIELDS } from "./hookbase-fields.js";
import { type ApiGroup, type ResourceRole, ROLES, typeOf, VERSION } from "./kinds.js";
import { specSchemaOf } from "./specs.js";
import { statusSchemaOf } from "./statuses.js";
import { type StructuralSchema, structuralOf } from "./structural.js";

const COLUMNS: Partial<Record<ResourceRole, Record<string, string>>> = {
  sources: { Provider: ".spec.provider", URL: ".status.ingestUrl" },
  tunnels: { Agent: ".status.connectionStatus" },
  schedules: { Schedule: ".spec.cronExpression" },
  keys: { Expires: ".status.expiresAt" },
};
const READY = '.status.conditions[?(@.type=="Ready")]';

/** The CustomResourceDefinitions of an API group, as multi-document YAML. */
export function printDefinitions(group: ApiGroup): string {
  return ROLES.map((role) => toYaml(definitionOf(group, role))).join("---\n");
}

function definitionOf(group: ApiGroup, role: ResourceRole): object {
  const { kind, plural } = typeOf(group, role);
  const columns = {
    ...(role !== "configs" && { ID: ".status.id" }),
    ...COLUMNS[role],
    Ready: `${READY}.status`,
    Reason: `${READY}.reason`,
  };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${group}` },
    spec: {
      group,
      scope: role === "configs" ? "Cluster" : "Namespaced",
      names: { kind, plural, categories: ["relay"] },
      versions: [
        {
          name: VERSION,
          served: true,
          storage: true,
          subresources: { status: {} },
          additionalPrinterColumns: [
            ...Object.entries(columns).map(([name, jsonPath]) => ({
              name,
              type: "string",
              jsonPath,
            })),
            { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" },
          ],
          schema: {
            openAPIV3Schema: {
              type: "object",
              properties: { spec: specOf(role), status: structuralOf(statusSchemaOf(role)) },
            },
          },
        },
      ],
    },
  };
}

function specOf(role: ResourceRole): StructuralSchema {
  const hookbaseFields = Object.entries(HOOKBASE_FIELDS[role] ?? {}).map(
    ([field, { schema, instead }]) => [field, schema.optional().describe(`Hookbase's. ${instead}`)],
  );
  const spec = structuralOf(
    z.object({ ...specSchemaOf(role).shape, ...Object.fromEntries(hookbaseFields) }),
  );
  if (role !== "sources") return spec;
  // The CRD itself defaults the provider, so that `kubectl get` has one to show even when the
  // mutating webhook is not installed.
  const provider = { type: "string", default: "generic" };
  return { ...spec, default: {}, properties: { ...spec.properties, provider } };
}

/**
 * Prints the innermost lists and maps on one line. The output is compatible with YAML 1.1, which
 * Kubernetes reads and in which an unquoted `on` is true.
 */
function toYaml(value: object): string {
  const document = new Document(value, { aliasDuplicateObjects: false, compat: "yaml-1.1" });
  visit(document, {
    Map(_key, node) {
      node.flow = !node.has("name") && node.items.every((pair) => isScalar(pair.value));
    },
    Seq(_key, node) {
      node.flow = node.items.every(isScalar);
    },
  });
  return document.toString({ lineWidth: 0 });
}
