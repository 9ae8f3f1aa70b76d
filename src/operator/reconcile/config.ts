import type { z } from "zod";
import { DAY, durationMs, SECOND } from "../../lib/duration.js";
import { parseInput, UserError } from "../../lib/errors.js";
import type { UnsupportedField } from "../crds/hookbase-fields.js";
import { configSchema, type KeyRef, type selectorSchema } from "../crds/specs.js";
import type { CustomResource } from "./cluster-cache.js";
import { type ReconcileError, toReconcileError } from "./reconcile-error.js";

/** The settings from the command line and the environment. */
export interface OperatorDefaults {
  /** The relay's URL. */
  url: string;
  /** The operator's own namespace. */
  namespace: string;
  /** RELAY_API_KEY: the API key for resources that have no other. */
  bootstrapKey: string | undefined;
  /** The workspace that the bootstrap key is used in. */
  workspace: string | undefined;
  agentImage: string;
  /** The resync period. */
  intervalMs: number;
}

/** The settings in effect: the defaults, overridden by the RelayConfig. */
export interface OperatorConfig extends OperatorDefaults {
  /** A Secret in the operator's namespace whose key takes precedence over `bootstrapKey`. */
  bootstrapSecret?: KeyRef | undefined;
  /** The namespaces to reconcile; all when absent. */
  selector?: z.output<typeof selectorSchema> | undefined;
}

/** Hookbase's agent speaks another protocol, so Relay's image is used wherever a spec names it. */
export function isHookbaseAgent(image: string | undefined): boolean {
  return /(^|\/)hookbase-agent\b/.test(image ?? "");
}
export const HOOKBASE_AGENT_REPLACED =
  "Hookbase's agent cannot talk to a relay, so Relay's own image is used.";

/** Applies a RelayConfig over the defaults. An invalid field is skipped, and the others apply. */
export function configOf(
  defaults: OperatorDefaults,
  resource: CustomResource | undefined,
): {
  config: OperatorConfig;
  unsupportedFields: UnsupportedField[];
  problem: ReconcileError | undefined;
} {
  let problem: ReconcileError | undefined;
  const read = (spec: Record<string, unknown>): z.output<typeof configSchema> => {
    try {
      return parseInput(configSchema, spec);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      problem ??= toReconcileError(error);
      const { [String(error.path[0])]: _, ...others } = spec;
      return read(others);
    }
  };
  const spec = read(resource?.spec ?? {});
  const isHookbaseImage = isHookbaseAgent(spec.defaultAgentImage);
  const intervalMs = durationMs(spec.defaultReconcileInterval) || defaults.intervalMs;
  return {
    config: {
      ...defaults,
      agentImage: (!isHookbaseImage && spec.defaultAgentImage) || defaults.agentImage,
      intervalMs: Math.min(Math.max(intervalMs, SECOND / 10), 20 * DAY),
      bootstrapSecret: spec.defaultBootstrapAPIKeySecretRef,
      selector: spec.namespaceSelector,
    },
    problem,
    unsupportedFields: [
      ...(isHookbaseImage
        ? [{ field: "defaultAgentImage", instead: HOOKBASE_AGENT_REPLACED }]
        : []),
      // apiBaseUrl is never honoured. Otherwise anyone who can write a RelayConfig could have every
      // API key sent to their own server.
      ...(spec.apiBaseUrl && spec.apiBaseUrl.replace(/\/+$/, "") !== defaults.url
        ? [{ field: "apiBaseUrl", instead: `The operator talks to its --url, ${defaults.url}.` }]
        : []),
    ],
  };
}

export function selectsNamespace(
  { selector }: OperatorConfig,
  labels: Readonly<Record<string, string>>,
): boolean {
  const { matchLabels = {}, matchExpressions = [] } = selector ?? {};
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(({ key, operator, values = [] }) => {
      const has = Object.hasOwn(labels, key);
      const isIn = has && values.includes(labels[key] ?? "");
      return { In: isIn, NotIn: !isIn, Exists: has, DoesNotExist: !has }[operator];
    })
  );
}
