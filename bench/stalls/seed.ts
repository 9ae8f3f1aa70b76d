import { SECRET } from "../../test/support/cftools.js";
import { accepted } from "../http.js";
import { fillWithKills, STORED_EVENTS, times } from "../populate.js";
import { STORES, type Store, type StoreName } from "../store.js";
import { OTHER_CHANNEL } from "./guilds.js";
import type { Scenario } from "./scenario.js";
import { Stage } from "./stage.js";

export const FAILED_EVENTS = 3;

const seeds = new Map<string, Store>();

/** A store of the scenario's own. What it starts from is made once, and copied. */
export async function storeFor({ hasHistory }: Scenario, storeName: StoreName): Promise<Store> {
  const key = `${storeName} ${hasHistory}`;
  const seed = seeds.get(key) ?? (await makeSeed(storeName, hasHistory));
  seeds.set(key, seed);
  return seed.copy();
}

async function makeSeed(storeName: StoreName, hasHistory = false): Promise<Store> {
  const stage = await Stage.around(await STORES[storeName]());
  await stage.start();
  const { busy, other } = stage;
  await other.create("sources", { name: "dayz", provider: "cftools", secret: SECRET });
  const channel = { name: "killfeed", type: "channel", channelId: OTHER_CHANNEL };
  const destinationIds = [await other.create("destinations", channel)];
  await other.create("routes", { name: "everything", destinationIds });
  await busy.addBulkSource();
  if (hasHistory) await addHistory(stage);
  await stage.relay?.stop();
  await stage.close();
  return stage.store;
}

/** The failures are the oldest events, so a search from the newest meets them last. */
async function addHistory({ busy }: Stage): Promise<void> {
  const code = 'function transform() { throw new Error("Meant to fail"); }';
  await busy.create("routes", {
    name: "doomed",
    filterId: await busy.create("filters", { name: "doomed", event: "doomed" }),
    transformId: await busy.create("transforms", { name: "doomed", code }),
    destinationIds: [await busy.create("destinations", { name: "doomed", type: "preview" })],
  });
  accepted(await busy.post(times(FAILED_EVENTS, () => ({ event: "doomed" }))));
  await busy.drain();
  await fillWithKills(busy, STORED_EVENTS);
}
