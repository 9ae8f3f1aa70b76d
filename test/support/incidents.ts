import { expect } from "vitest";
import { newApiGuild } from "./api.js";
import type { Channel, Message } from "./discord/index.js";
import type { Bot } from "./harness.js";

export const PATIENT = { timeout: 30_000 };
export const SILENT = 4096;

const START = Date.parse("2026-03-14T09:00:00Z");
export const atMinute = (minute: number) => new Date(START + minute * 60_000).toISOString();

export interface Alert {
  host?: string;
  from?: number;
  /** The minute at which it was resolved. */
  until?: number;
  severity?: string;
}

/** A notification as Alertmanager sends it. Without alerts, one is firing. */
export function alertGroup(name: string, ...given: Alert[]) {
  const alerts = (given.length > 0 ? given : [{}]).map(
    ({ host = "db-1", from = 0, until, severity = "warning" }) => ({
      status: until === undefined ? "firing" : "resolved",
      labels: { alertname: name, instance: host, severity },
      annotations: {},
      startsAt: atMinute(from),
      endsAt: until === undefined ? "0001-01-01T00:00:00Z" : atMinute(until),
      generatorURL: "https://prometheus.example.com/graph",
      fingerprint: `${name} ${host} ${severity}`,
    }),
  );
  return {
    version: "4",
    status: alerts.some(({ status }) => status === "firing") ? "firing" : "resolved",
    groupKey: `{}:{alertname="${name}"}`,
    groupLabels: { alertname: name },
    commonLabels: { alertname: name },
    externalURL: "https://alerts.example.com",
    alerts,
  };
}

export const statusOf = (message: Message | undefined) =>
  message?.embeds[0]?.fields?.find(({ name }) => name === "Status")?.value;

/** The state that each message of a channel shows, such as "Firing". */
export const statesIn = ({ messages }: Channel) =>
  messages.map((message) => /^\*\*(.+?)\*\*/.exec(statusOf(message) ?? "")?.[1]);

export const pingsIn = ({ messages }: Channel) => messages.map(({ pings }) => pings.length);

export const buttonsOn = ({ components }: Message) =>
  components.flatMap((row) => row.components.map((it) => (it.type === 2 ? it.label : "")));

/** A new guild with one source that takes its secret as a token, and a channel #alerts. */
export async function newSender(bot: Bot, provider = "alertmanager") {
  const { guild, api } = await newApiGuild(bot);
  const channel = guild.addChannel("alerts");
  const admin = guild.admin({ channel });
  const verificationConfig = { type: "token", header: "x-token" };
  const isTokenPreset = ["alertmanager", "discord"].includes(provider);
  const source = await api.create("sources", {
    name: provider,
    provider,
    ...(!isTokenPreset && { verificationConfig }),
  });
  const path = `/ingest/${guild.id}/${source.slug}/${source.secret}`;

  async function send(payload: object, headers = {}, base = bot.relay.url) {
    const response = await fetch(base + path, {
      method: "POST",
      headers: { "content-type": "application/json", "x-token": source.secret, ...headers },
      body: JSON.stringify(payload),
    });
    expect(response.ok, await response.text()).toBe(true);
  }
  const drained = () =>
    expect
      .poll(async () => (await api.get("/deliveries?status=pending")).data, PATIENT)
      .toEqual([]);
  return {
    ...{ guild, api, channel, admin, source, send, drained },
    url: bot.relay.url + path,
    /** Sends an event, and waits until Discord shows its effect. */
    async show(payload: object, headers = {}) {
      await send(payload, headers);
      await drained();
    },
  };
}

/** The same, with the feed `alerts`, which pings a role. */
export async function newAlertFeed(bot: Bot, options: Record<string, string> = {}) {
  const sender = await newSender(bot);
  const { admin, guild } = sender;
  const onCall = guild.addRole("on-call", { mentionable: true });
  await admin.run("feed", { name: "alerts" });
  await admin.run("style mention", { filter: "alerts", role: onCall });
  if (Object.keys(options).length > 0)
    expect((await admin.run("filter edit", { filter: "alerts", ...options })).text).toContain(
      "Updated",
    );
  return { ...sender, onCall };
}

/** A sender with the filter `things`, which is keyed by `updateBy` and pings a role. */
export async function newKeyedFilter(bot: Bot, updateBy: string, provider = "generic") {
  const sender = await newSender(bot, provider);
  const { admin, guild, channel } = sender;
  await admin.run("filter create", { name: "things", channel });
  const role = guild.addRole("on-call", { mentionable: true });
  await admin.run("style mention", { filter: "things", role });
  const { text } = await admin.run("filter edit", { filter: "things", "update-by": updateBy });
  expect(text).toContain("Updated");
  return sender;
}

export async function openNames(api: Awaited<ReturnType<typeof newSender>>["api"]) {
  return (await api.get("/incidents")).data.map(({ name }: { name: string }) => name);
}
