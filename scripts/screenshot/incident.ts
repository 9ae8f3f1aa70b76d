import { setTimeout as sleep } from "node:timers/promises";
import type { Discord } from "../../test/support/discord/index.js";
import { statesIn } from "../../test/support/incidents.js";

const minutesAgo = (minutes: number): string =>
  new Date(Date.now() - minutes * 60_000).toISOString();

/** Returns the message of an alert that is firing, and of one that was acknowledged and resolved. */
export async function firingAndResolved(discord: Discord): Promise<object[]> {
  const guild = discord.addGuild();
  const [admin, channel] = [guild.admin(), guild.general];
  const { text } = await admin.run("setup", { provider: "alertmanager" });
  const url = `${/http:[^\s`>]+\/ingest\/[\w/]+/.exec(text)?.[0]}/${/only this once: `(\w+)`/.exec(text)?.[1]}`;
  await admin.run("feed", { name: "alerts" });

  const notify = (alertname: string, summary: string, startsAt: string, endsAt?: string) => {
    const status = endsAt ? "resolved" : "firing";
    const labels = { alertname, severity: "critical", instance: "db-1" };
    const alerts = [
      { status, labels, startsAt, endsAt, generatorURL: "https://prometheus.example.com" },
    ];
    const group = {
      status,
      groupKey: alertname,
      commonLabels: labels,
      commonAnnotations: { summary },
      alerts,
    };
    return fetch(url, {
      method: "POST",
      body: JSON.stringify({ ...group, externalURL: "https://alerts.example.com" }),
    });
  };
  const lag = ["ReplicaLag", "The replica is 5 minutes behind", minutesAgo(42)] as const;
  await notify("DiskAlmostFull", "/var is 97% full", minutesAgo(6));
  await notify(...lag);
  const [, second] = await channel.waitForMessages(2);
  if (second) await admin.press("Acknowledge", second);
  await notify(...lag, minutesAgo(0));
  while (statesIn(channel)[1] !== "Resolved") await sleep(100);
  return channel.messages;
}
