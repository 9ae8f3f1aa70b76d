import type { Context } from "../../src/discord/subcommand.js";
import { describeVerdict } from "../../src/matching/describe.js";
import { Router } from "../../src/matching/router.js";
import type { Delivery } from "../../src/model/delivery.js";
import type { EventView } from "../../src/model/event.js";
import type { Route } from "../../src/model/route.js";
import type { Workspace } from "../../src/model/workspace.js";
import { escapeMarkdown } from "../../src/rendering/escape.js";
import { routeSubject } from "./binding.js";
import { code, place, relativeTime } from "./format.js";

export function verdictLines(
  workspace: Workspace,
  sourceId: string,
  event: EventView,
  routes: readonly Route[],
): string[] {
  return Router.of(workspace)
    .routes.filter(({ route }) => routes.includes(route))
    .map(({ route, selector }) => {
      const { rules, outOfScope } = selector.judge(sourceId, event);
      const failed = rules
        .filter(({ passed }) => !passed)
        .map((rule) => code(describeVerdict(rule)));
      return `- ${routeSubject(workspace, route)}: ${failed.join(", ") || `takes another ${outOfScope ?? "source"}`}`;
    });
}

/** What became of each delivery, with the remedy where one is stuck. */
export async function deliveryLines(
  { workspace, journal }: Context,
  deliveries: readonly Delivery[],
): Promise<string[]> {
  const lines: string[] = [];
  for (const delivery of deliveries) {
    const where = place(workspace.destinations.find(({ id }) => id === delivery.destinationId));
    const last = delivery.attempts.at(-1);
    if (delivery.status === "sent") {
      lines.push(`✅ Posted to ${where} ${relativeTime(last?.at ?? delivery.dueAt)}.`);
    } else if (delivery.status === "failed") {
      lines.push(`❌ Failed for ${where}: ${escapeMarkdown(last?.error ?? "")}`);
    } else {
      const { trouble } = await journal.lanes.load(delivery);
      lines.push(`⏳ Waiting for ${where}${trouble ? `: ${escapeMarkdown(trouble.reason)}` : "."}`);
    }
  }
  return lines;
}
