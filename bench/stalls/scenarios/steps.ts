// What several scenarios do.
import { type Answer, accepted } from "../../http.js";
import { applyManifests, manifest, times } from "../../populate.js";
import { whole } from "../../report.js";
import type { Stage } from "../stage.js";

/** Just within the default MAX_BODY. */
export const NEARLY_5_MB = 5_200_000;

/** By default, as many as fit. The long integer rules out the native parser's short cut. */
export const manyValues = (count = Math.floor(NEARLY_5_MB / 3)): string =>
  `[${"{},".repeat(count)}76561198012345679]`;

export async function inTurn<Result>(
  count: number,
  step: (index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let index = 0; index < count; index += 1) results.push(await step(index));
  return results;
}

/** Saves a filter and binds it to a new channel. */
export async function bind({ busy, outside }: Stage, name: string, filter = {}): Promise<void> {
  const filterId = await busy.create("filters", { name, ...filter });
  const channel = { name, type: "channel", channelId: await outside.ask("addChannel", name) };
  const destinationIds = [await busy.create("destinations", channel)];
  await busy.create("routes", { name, filterId, destinationIds });
}

export async function forwardEverything(
  { busy, receiver }: Stage,
  destinations: number,
  url = receiver.url,
): Promise<void> {
  const manifests = times(destinations, (n) => [
    manifest("WebhookDestination", `d${n}`, { url: `${url}/${n}` }),
    manifest("WebhookRoute", `r${n}`, { destinationRef: `d${n}` }),
  ]);
  accepted(await applyManifests(busy, manifests.flat()));
}

export function expectCount(what: string, found: number, expected: number): string {
  if (found !== expected) throw new Error(`${whole(found)} ${what}, not ${whole(expected)}`);
  return `${whole(found)} ${what}`;
}

export function neverAccepted(): never {
  throw new Error("a stranger's request was accepted");
}

export const storesEvents =
  (perRequest: number) =>
  async ({ busy }: Stage, requests: Answer[]): Promise<string> =>
    expectCount("stored", await busy.total("events"), perRequest * requests.length);

export const bodyOf = <Body>(answer: Answer | undefined): Body => JSON.parse(String(answer?.body));
