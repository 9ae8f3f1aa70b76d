import { MANIFEST_KINDS } from "../../files/manifests/kinds.js";
import type { ConfigKind } from "../../model/workspace.js";
import type { ObjectType } from "../kube/objects.js";

export const GROUPS = ["eventrelay.io", "hookbase.io"] as const;
export type Group = (typeof GROUPS)[number];
export const VERSION = "v1alpha1";

/** What a custom resource is, whatever its group calls it. */
export type Role = ConfigKind | "tunnels" | "keys" | "configs";

const KIND_NAMES: Readonly<Record<Role, string>> = {
  ...MANIFEST_KINDS,
  tunnels: "WebhookTunnel",
  keys: "RelayAPIKey",
  configs: "RelayConfig",
};
export const ROLES = Object.keys(KIND_NAMES) as Role[];

const HOOKBASE_NAMES: Partial<Record<Role, string>> = {
  schedules: "HookbaseCronJob",
  keys: "HookbaseAPIKey",
  configs: "HookbaseConfig",
};

/** Hookbase's name for `status.id`, which is kept beside it. */
export const ID_FIELDS: Partial<Record<Role, string>> = {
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

export function typeOf(group: string, role: Role): ObjectType {
  const kind = (group === "hookbase.io" && HOOKBASE_NAMES[role]) || KIND_NAMES[role];
  return { apiVersion: `${group}/${VERSION}`, kind, plural: `${kind.toLowerCase()}s` };
}

const ROLE_BY_KIND = new Map(
  GROUPS.flatMap((group) => ROLES.map((role) => [typeOf(group, role).kind, role])),
);

export function roleOf(kind: string): Role | undefined {
  return ROLE_BY_KIND.get(kind);
}
