import { randomUUID } from "node:crypto";
import { SECRET } from "../test/support/cftools.js";
import { accepted } from "./http.js";
import { benchKill, FILTERS } from "./load.js";
import type { Workspace } from "./workspace.js";

/** BENCH_EVENTS makes the million smaller, for a quick look. */
export const STORED_EVENTS = Number(process.env.BENCH_EVENTS || 1_000_000);
export const LARGEST_BATCH = 5000;

export const times = <Item>(count: number, make: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index));

/** JSON is YAML too. */
export const manifest = (kind: string, name: string, spec: object): string =>
  JSON.stringify({ apiVersion: "eventrelay.io/v1alpha1", kind, metadata: { name }, spec });

export const applyManifests = (workspace: Workspace, manifests: string[]) =>
  workspace.call("POST", "/apply", {
    files: [{ name: "bench.yaml", text: manifests.join("\n---\n") }],
  });

/** The source "dayz", and a hundred filters of two rules that are all bound to one channel. */
export async function addKillfeed(workspace: Workspace, channelId: string): Promise<void> {
  await workspace.create("sources", { name: "dayz", provider: "cftools", secret: SECRET });
  const bindings = times(FILTERS, (n) => [
    manifest("WebhookFilter", `f${n}`, {
      event: "player.kill",
      conditions: [
        { field: "distance", operator: "gt", value: "100" },
        { field: "weapon", operator: "equals", value: `rifle-${n}` },
      ],
    }),
    manifest("WebhookRoute", `f${n}`, { filterRef: `f${n}`, destinationRef: "killfeed" }),
  ]);
  const channel = manifest("WebhookDestination", "killfeed", { type: "channel", channelId });
  accepted(await applyManifests(workspace, [channel, ...bindings.flat()]));
}

/** One request of kills to the bulk source, each with a delivery id. */
export function postKills(workspace: Workspace, count: number, from = 0) {
  const kills = times(count, (n) => ({ id: randomUUID(), ...benchKill(from + n) }));
  return workspace.post(kills, { "x-event-type": "player.kill" });
}

export async function fillWithKills(workspace: Workspace, count: number): Promise<void> {
  for (let stored = 0; stored < count; stored += LARGEST_BATCH) {
    accepted(await postKills(workspace, Math.min(LARGEST_BATCH, count - stored), stored));
  }
}
