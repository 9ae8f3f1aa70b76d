import { Document, isScalar, visit } from "yaml";
import { z } from "zod";
import { FOREIGN_FIELDS } from "./foreign-fields.js";
import { type ApiGroup, type ResourceRole, ROLES, typeOf, VERSION } from "./kinds.js";
import { specSchemaOf } from "./specs.js";
import { statusSchemaOf } from "./statuses.js";
import { type Structural, structuralOf } from "./structural.js";

const COLUMNS: Partial<Record<ResourceRole, Record<string, string>>> = {
  sources: { Provider: ".spec.provider", URL: ".status.ingestUrl" },
  tunnels: { Agent: ".status.connectionStatus" },
  schedules: { Schedule: ".spec.cronExpression" },
  keys: { Expires: ".status.expiresAt" },
};
const READY = '.status.conditions[?(@.type=="Ready")]';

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

function specOf(role: ResourceRole): Structural {
  const foreign = Object.entries(FOREIGN_FIELDS[role] ?? {}).map(([field, { schema, instead }]) => [
    field,
    schema.optional().describe(`Hookbase's. ${instead}`),
  ]);
  const spec = structuralOf(
    z.object({ ...specSchemaOf(role).shape, ...Object.fromEntries(foreign) }),
  );
  if (role !== "sources") return spec;
  // So that kubectl get has a provider to show, with or without admission.
  const provider = { type: "string", default: "generic" };
  return { ...spec, default: {}, properties: { ...spec.properties, provider } };
}

/** The innermost lists and maps stand on one line. Kubernetes reads YAML 1.1, where `on` is true. */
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
