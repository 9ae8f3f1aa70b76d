// A second guild in the data of 2b846df, whose relay is killed in the middle of a burst of kills.
import { setTimeout as sleep } from "node:timers/promises";
import { apiClient } from "../support/api.js";
import { SECRET, sendEvent } from "../support/cftools.js";
import type { Discord } from "../support/discord/index.js";
import { range } from "../support/harness.js";

export const BUSY_GUILD_ID = "800000000000000011";
export const KILLS = 1500;
/** Kill n is made by killer n % KILLERS, who never dies. */
export const KILLERS = 20;

export function addBusyGuild(discord: Discord) {
  const guild = discord.addGuild("Livonia", { id: BUSY_GUILD_ID });
  const channel = (name: string, digit: number) =>
    guild.addChannel(name, { id: `80000000000000001${digit}` });
  return {
    admin: guild.admin(),
    killfeed: channel("killfeed", 2),
    chat: channel("chat", 3),
    boards: channel("boards", 4),
  };
}

export function sendToBusyGuild(url: string, type: string, payload: object, id?: string) {
  return sendEvent(`${url}/ingest/${BUSY_GUILD_ID}/dayz`, type, payload, { id });
}

export function duel(killer: string, victim: string) {
  return { murderer: killer, murderer_id: killer, victim, victim_id: victim };
}

/** Sends every kill of the burst under its own delivery id, 16 at a time. Stops at the first error. */
export async function sendBurst(url: string): Promise<void> {
  const numbers = range(KILLS).values();
  const sender = async () => {
    for (const n of numbers) {
      const payload = duel(`k${n % KILLERS}`, `v${n}`);
      const { status } = await sendToBusyGuild(url, "player.kill", payload, `kill-${n}`);
      if (status !== 204) throw new Error(`Kill ${n} was answered with ${status}.`);
    }
  };
  await Promise.all(range(16).map(sender));
}

/** Sets the guild up, and leaves a chat message's request hanging. Returns the guild's API key. */
export async function prepareBusyGuild(discord: Discord, url: string): Promise<string> {
  const { admin, killfeed, chat, boards } = addBusyGuild(discord);
  const key = /whr_\w+/.exec((await admin.run("key create", { name: "ci" })).text)![0];
  const api = apiClient(`${url}/api`, key);
  await api.create("sources", { name: "dayz", provider: "cftools", secret: SECRET });
  await api.create("lists", { name: "suspects", entries: ["k1", "k2"] });
  await api.create("schemas", { name: "named", jsonSchema: { required: ["name"] } });
  await api.create("destinations", { name: "laptop", type: "tunnel" });

  await admin.run("filter create", { name: "kills", event: "player.kill", channel: killfeed });
  const text = "{{ victim }} by {{ murderer }}, streak {{ vf_streak }}";
  await admin.run("style text", { filter: "kills", text });
  await admin.run("filter create", { name: "chat", event: "user.chat", channel: chat });
  await admin.run("style text", { filter: "chat", text: "{{ message }}" });
  for (const name of ["all-time", "season"])
    await admin.run("board create", { name, filter: "kills", top: 25, channel: boards });
  const [{ destinationId }] = (await api.get("/boards")).data;
  await api.create("schedules", {
    name: "wipe",
    cronExpression: "0 12 29 2 *",
    destinationId,
    isActive: false,
  });

  // Ada's two kills come before the season's reset, so only the all-time board has them.
  for (const victim of ["Bo", "Cy"]) await sendToBusyGuild(url, "player.kill", duel("Ada", victim));
  await boards.waitForMessages(2);
  await (await admin.run("board reset", { board: "season" })).click("Reset");
  while (boards.messages.length < 3) await sleep(100);
  await admin.run("style color", { filter: "kills", color: "#ff8800" });
  killfeed.deny("SendMessages");

  // On SQLite, a message for an idle channel is stored as a batch without a body.
  await sendToBusyGuild(url, "user.chat", { message: "posted before the crash" });
  await chat.waitForMessages(1);
  await sleep(500);
  discord.inject("hang-before", { channel: chat });
  await sendToBusyGuild(url, "user.chat", { message: "under way in the crash" });
  await sleep(200);
  return key;
}
