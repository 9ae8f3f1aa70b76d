import { LISTED_KINDS } from "../../config/import/manifests/kinds.js";
import { KINDS, type Kind } from "../../model/config/workspace.js";
import type { ObjectType } from "../kube/objects.js";

export const GROUPS = ["eventrelay.io", "hookbase.io"] as const;
export type ApiGroup = (typeof GROUPS)[number];
export const VERSION = "v1alpha1";

/** A custom resource's kind, independent of the name that each API group has for it. */
export type ResourceRole = Kind | "tunnels" | "configs";

export const ROLES: readonly ResourceRole[] = [
  ...LISTED_KINDS.filter((kind) => !KINDS[kind].isWorkspaceWide),
  "tunnels",
  "keys",
  "configs",
];

const HOOKBASE_NAMES: Partial<Record<ResourceRole, string>> = {
  schedules: "HookbaseCronJob",
  keys: "HookbaseAPIKey",
  configs: "HookbaseConfig",
};

/** Hookbase's name for `status.id` in each kind. The status has the id under both names. */
export const ID_FIELDS: Partial<Record<ResourceRole, string>> = {
  sources: "sourceId",
  destinations: "destinationId",
  routes: "routeId",
  filters: "filterId",
  transforms: "transformId",
  schemas: "schemaId",
  tunnels: "tunnelId",
  schedules: "cronJobId",
  keys: "apiKeyId",
};

export function typeOf(group: string, role: ResourceRole): ObjectType {
  const kind = (group === "hookbase.io" && HOOKBASE_NAMES[role]) || kindNameOf(role);
  return { apiVersion: `${group}/${VERSION}`, kind, plural: `${kind.toLowerCase()}s` };
}

function kindNameOf(role: ResourceRole): string {
  if (role === "tunnels") return "WebhookTunnel";
  return role === "configs" ? "RelayConfig" : KINDS[role].manifestKind;
}

const ROLE_BY_KIND = new Map(
  GROUPS.flatMap((group) => ROLES.map((role) => [typeOf(group, role).kind, role])),
);

export function roleOf(kind: string): ResourceRole | undefined {
  return ROLE_BY_KIND.get(kind);
}
