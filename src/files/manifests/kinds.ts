import { z } from "zod";
import type { ConfigKind } from "../../model/workspace.js";

export const API_VERSION = "eventrelay.io/v1alpha1";
export const API_VERSIONS = [API_VERSION, "hookbase.io/v1alpha1"];

export const MANIFEST_KINDS: Readonly<Record<ConfigKind, string>> = {
  sources: "WebhookSource",
  destinations: "WebhookDestination",
  lists: "RelayList",
  filters: "WebhookFilter",
  transforms: "WebhookTransform",
  routes: "WebhookRoute",
  boards: "RelayBoard",
  schemas: "WebhookSchema",
  schedules: "RelayCronJob",
};

export const KIND_ALIASES: ReadonlyMap<string, ConfigKind> = new Map([
  ["HookbaseCronJob", "schedules"],
]);

// A spec is the API's input, but for these: names in place of ids, and secrets by reference.

export const referenceSchema = z.union(
  [z.string(), z.strictObject({ name: z.string() }).transform(({ name }) => name)],
  "Give a metadata.name.",
);

/** By the input's field. An exported manifest uses the first spelling. */
export const REFERENCES: Readonly<
  Record<string, { kind: ConfigKind; spellings: readonly [string, ...string[]] }>
> = {
  sourceId: { kind: "sources", spellings: ["sourceRef"] },
  filterId: { kind: "filters", spellings: ["filterRef"] },
  transformId: { kind: "transforms", spellings: ["transformRef"] },
  schemaId: { kind: "schemas", spellings: ["schemaRef"] },
  destinationId: { kind: "destinations", spellings: ["destinationRef"] },
  destinationIds: { kind: "destinations", spellings: ["destinationRefs", "destinationRef"] },
};

/** By the spec's field: the input's field that gets the secret. */
export const SECRET_FIELDS: Partial<Record<ConfigKind, Readonly<Record<string, string>>>> = {
  sources: { signingSecretRef: "secret" },
  destinations: {
    authSecretRef: "authSecret",
    signingSecretRef: "signingSecret",
    urlSecretRef: "url",
  },
  schedules: { urlSecretRef: "url" },
};

export const REFERRING_FIELDS: Readonly<Record<ConfigKind, readonly string[]>> = {
  sources: [],
  destinations: [],
  lists: [],
  filters: ["sourceId"],
  transforms: [],
  routes: ["sourceId", "filterId", "transformId", "schemaId", "destinationIds"],
  schemas: [],
  schedules: ["destinationId"],
  boards: ["sourceId", "filterId", "destinationId"],
};
