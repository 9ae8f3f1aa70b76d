import { createHmac } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type Api, apiClient, sendSigned } from "../support/api.js";
import { kill, SECRET, type SendOptions, sendEvent } from "../support/cftools.js";
import type { Discord } from "../support/discord/index.js";
import {
  ACCESS_KEY,
  ADMIN_KEY,
  addGuild,
  DECADES,
  GUILD_ID,
  openWarehouse,
  SHOP_SECRET,
  STEAM_ID,
  USED_DELIVERY_ID,
  WAREHOUSE_TOKEN,
  WAREHOUSE_URL,
} from "./setting.js";

/** Long enough for a lane to make its attempt, so that no two events share a parcel. */
const SETTLE_MS = 500;

/** Uses a new relay the way that the recorded data tells of. Returns the guild's API key. */
export async function liveThroughHistory(discord: Discord, url: string): Promise<string> {
  const { admin, killfeed, staff } = addGuild(discord);
  const key = /whr_\w+/.exec((await admin.run("key create", { name: "ci" })).text)![0];
  const api = apiClient(`${url}/api`, key);
  const made = await configure(api, killfeed.id, staff.id);
  const restyle = (filter: { id: string }, text: string) =>
    api.call("PATCH", `/filters/${filter.id}`, { style: { text } });

  async function send(type: string, payload: object | string, options?: SendOptions) {
    await sendEvent(`${url}/ingest/${GUILD_ID}/dayz`, type, payload, options);
    await sleep(SETTLE_MS);
  }
  async function order(number: number) {
    const body = `{"event":"order.paid","order":${number},"buyer":${STEAM_ID}}`;
    const signature = createHmac("sha256", SHOP_SECRET).update(body).digest("hex");
    const headers = { "x-signature": signature, "x-access-key": ACCESS_KEY, "x-shop": "north" };
    await fetch(made.shop.ingestUrl, { method: "POST", headers, body });
    await sleep(SETTLE_MS);
  }

  // Sent, skipped and failed, while a sniper needs 137 m and then 421 m.
  await send("player.kill", kill({ victim: "v1", distance: 250 }), { id: USED_DELIVERY_ID });
  await send("player.kill", kill({ victim: "v2", distance: 90 }));
  await api.call("PATCH", `/filters/${made.snipers.id}`, {
    conditions: [{ field: "distance", operator: "gt", value: 421 }],
    style: { text: "{{ murderer }} sniped {{ victim }}" },
  });
  await send("player.kill", kill({ victim: "v3", distance: 250 }));
  discord.refuseWhen((body) => JSON.stringify(body).includes("v4"));
  await send("player.kill", kill({ victim: "v4", distance: 500 }));

  // Counted, held back and delayed.
  for (const victim of ["v5", "v6"]) await send("player.damage", kill({ victim }));
  for (const item of ["Tent", "Fence", "Barrel"]) {
    await send("player.place", { player: "Ada", player_id: "a".repeat(24), item });
  }
  await send("user.leave", { player_name: "Bo", cftools_id: "b".repeat(24) });

  // The channel pauses on the first of these, and the others line up behind it.
  staff.deny("SendMessages");
  await send("user.chat", { player_name: "Ada", message: "first" });
  await send("user.chat", { player_name: "Bo", message: "second" });
  await send("user.join", `{"player_name":"Cy","player_steam64":${STEAM_ID}}`);
  await restyle(made.chat, "{{ player_name }} wrote {{ message }}");
  await send("user.chat", { player_name: "Cy", message: "third" });
  await api.create("sources", {
    name: "backups",
    secret: SHOP_SECRET,
    silenceAlarm: { after: "2s", destinationId: made.staff.id },
  });
  await sleep(5000);

  // The warehouse takes one order, refuses one, and goes down.
  const warehouse = await openWarehouse();
  await order(1);
  warehouse.status = 422;
  await order(2);
  warehouse.close();
  await order(3);
  await order(4);
  await sendSigned({ ...made.shop, secret: SHOP_SECRET }, { event: "order.refunded", order: 1 });

  // Nothing that waits may come out in these words.
  for (const filter of [made.chat, made.leaves]) await restyle(filter, "Restyled since");

  await useLocalWorkspace(apiClient(`${url}/api`, ADMIN_KEY));
  await sleep(SETTLE_MS);
  return key;
}

async function configure(api: Api, killfeedId: string, staffId: string) {
  const channel = (name: string, channelId: string) =>
    api.create("destinations", { name, type: "channel", channelId });
  async function feed(destination: { id: string }, filter: object, code?: string) {
    const made = await api.create("filters", filter);
    const transform = code ? await api.create("transforms", { name: made.name, code }) : undefined;
    await api.create("routes", {
      name: made.name,
      filterId: made.id,
      transformId: transform?.id,
      destinationIds: [destination.id],
    });
    return made;
  }

  await api.create("sources", { name: "dayz", provider: "cftools", secret: SECRET, label: "EU 1" });
  const shop = await api.create("sources", { name: "shop", secret: SHOP_SECRET });
  const killfeed = await channel("killfeed", killfeedId);
  const staff = await channel("staff", staffId);
  const warehouse = await api.create("destinations", {
    name: "warehouse",
    url: WAREHOUSE_URL,
    authType: "bearer",
    authSecret: WAREHOUSE_TOKEN,
  });

  const snipers = await feed(killfeed, {
    name: "snipers",
    event: "player.kill",
    conditions: [{ field: "distance", operator: "gt", value: 137 }],
    style: { color: "#ff8800", title: "Long shot", text: "{{ murderer }} got {{ victim }}" },
  });
  await feed(killfeed, {
    name: "hits",
    event: "player.damage",
    conditions: [{ field: "vf_event_count", operator: "gte", value: 2, since: DECADES }],
    style: plain("Hit {{ vf_event_count }} by {{ murderer }}"),
  });
  for (const [name, cooldown] of [
    ["builders", "1h"],
    ["first-build", DECADES],
  ]) {
    const style = { text: `${name}: {{ item }}`, fields: [] };
    await feed(killfeed, { name, event: "player.place", cooldown, style });
  }
  const leaves = await feed(killfeed, {
    name: "leaves",
    event: "user.leave",
    delay: "1h",
    style: plain("{{ player_name }} left an hour ago"),
  });
  await feed(killfeed, {
    name: "memories",
    event: "user.leave",
    delay: DECADES,
    style: plain("{{ player_name }} left decades ago"),
  });
  const chat = await feed(staff, {
    name: "chat",
    event: "user.chat",
    style: { text: "{{ player_name }} said {{ message }}", fields: [] },
  });
  await feed(
    staff,
    { name: "joins", event: "user.join", style: plain("{{ who }} is {{ player_steam64 }}") },
    "function transform(join) { return { ...join, who: join.player_name.toUpperCase() }; }",
  );
  await feed(warehouse, { name: "orders", event: "order.paid" });
  await feed(
    warehouse,
    { name: "refunds", event: "order.refunded" },
    "function transform(refund) { return { restock: refund.order }; }",
  );
  return { shop, staff, snipers, leaves, chat };
}

async function useLocalWorkspace(api: Api): Promise<void> {
  const source = await api.create("sources", { name: "cron", secret: SHOP_SECRET });
  const preview = await api.create("destinations", { name: "screen", type: "preview" });
  await api.create("routes", { name: "all", sourceId: source.id, destinationIds: [preview.id] });
  await sendSigned({ ...source, secret: SHOP_SECRET }, { event: "backup.done", gigabytes: 12 });
}

const plain = (text: string) => ({ layout: "text", text });
