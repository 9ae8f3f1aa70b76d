import { z } from "zod";
import { getById } from "../../config/validation/kinds.js";
import { ingestUrl, type Source } from "../../model/config/source.js";
import { providerOf } from "../../providers/configured.js";
import { PROVIDERS } from "../../providers/registry.js";
import { unreachableWarning } from "../../providers/warnings.js";
import { type Call, type Operation, operation } from "./core/operation.js";

export const setupJson = z.object({
  steps: z.array(z.string()).describe("What to do at the sender, as Markdown"),
  verification: z.string().describe("How requests are verified"),
  warning: z.string().optional().describe("Why the sender cannot reach the URL"),
});

export const providersJson = z.object({
  data: z.array(
    z.object({
      name: z.string(),
      title: z.string(),
      secretFrom: z.enum(["sender", "relay"]).describe("Who makes a source's secret"),
      maps: z.array(z.string()).describe("The known values of a source's map"),
      hasPlayers: z.boolean().describe("Whether a source can have stats"),
    }),
  ),
});

export const sourceSetupOperations: Operation[] = [
  operation({
    method: "get",
    path: "/providers",
    summary: "List the kinds of sender that a source can be for",
    scopes: ["sources:read"],
    allowsConfinedKey: true,
    answer: providersJson,
    run: () => ({
      data: PROVIDERS.map(({ name, title, secretFrom, maps, players }) => ({
        name,
        title,
        secretFrom,
        maps: [...(maps?.known ?? [])],
        hasPlayers: players !== undefined,
      })),
    }),
  }),
  operation({
    method: "get",
    path: "/sources/:id/setup",
    summary: "Get the steps that connect a source's sender",
    scopes: ["sources:read"],
    allowsConfinedKey: true,
    answer: setupJson,
    run: (call) => setupOf(call, getById(call.workspace, "sources", call.id)),
  }),
];

/** Only the response that generated the source's secret may pass `secret`. */
export function setupOf(
  { workspace, publicUrl }: Pick<Call, "workspace" | "publicUrl">,
  source: Source,
  secret?: string,
): z.output<typeof setupJson> {
  const provider = providerOf(source);
  const url = ingestUrl(publicUrl, workspace.id, source);
  return {
    steps: provider.setupSteps({ url, source, secret, secretPlace: "the **Secret** field" }),
    verification: provider.scheme,
    warning: unreachableWarning(publicUrl, [provider]),
  };
}
