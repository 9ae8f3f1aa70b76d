import type { z } from "zod";
import { DAY, durationMs, SECOND } from "../../lib/duration.js";
import { parseInput, UserError } from "../../lib/errors.js";
import type { Unmet } from "../crds/foreign-fields.js";
import { configSchema, type KeyRef, type selectorSchema } from "../crds/specs.js";
import type { Resource } from "./cluster.js";
import { type Obstacle, obstacleOf } from "./obstacle.js";

/** What the command line and the environment say. */
export interface Defaults {
  url: string;
  /** The operator's own. */
  namespace: string;
  bootstrapKey: string | undefined;
  /** The one that the bootstrap key is used in. */
  workspace: string | undefined;
  agentImage: string;
  intervalMs: number;
}

export interface Config extends Defaults {
  bootstrapSecret?: KeyRef | undefined;
  selector?: z.output<typeof selectorSchema> | undefined;
}

/** It speaks Hookbase's protocol, so a manifest that names it gets Relay's. */
export function isHookbaseAgent(image: string | undefined): boolean {
  return /(^|\/)hookbase-agent\b/.test(image ?? "");
}
export const OWN_AGENT = "Hookbase's agent cannot talk to a relay, so Relay's own image is used.";

/** The defaults under a RelayConfig. A field that is wrong is left out, and the others count. */
export function configOf(
  defaults: Defaults,
  resource: Resource | undefined,
): { config: Config; unmet: Unmet[]; obstacle: Obstacle | undefined } {
  let obstacle: Obstacle | undefined;
  const read = (spec: Record<string, unknown>): z.output<typeof configSchema> => {
    try {
      return parseInput(configSchema, spec);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      obstacle ??= obstacleOf(error);
      const { [String(error.path[0])]: _, ...others } = spec;
      return read(others);
    }
  };
  const spec = read(resource?.spec ?? {});
  const isForeignImage = isHookbaseAgent(spec.defaultAgentImage);
  const intervalMs = durationMs(spec.defaultReconcileInterval) || defaults.intervalMs;
  return {
    config: {
      ...defaults,
      agentImage: (!isForeignImage && spec.defaultAgentImage) || defaults.agentImage,
      intervalMs: Math.min(Math.max(intervalMs, SECOND / 10), 20 * DAY),
      bootstrapSecret: spec.defaultBootstrapAPIKeySecretRef,
      selector: spec.namespaceSelector,
    },
    obstacle,
    unmet: [
      ...(isForeignImage ? [{ field: "defaultAgentImage", instead: OWN_AGENT }] : []),
      // Or whoever may write this resource could have every key sent to them.
      ...(spec.apiBaseUrl && spec.apiBaseUrl.replace(/\/+$/, "") !== defaults.url
        ? [{ field: "apiBaseUrl", instead: `The operator talks to its --url, ${defaults.url}.` }]
        : []),
    ],
  };
}

export function selects({ selector }: Config, labels: Readonly<Record<string, string>>): boolean {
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
