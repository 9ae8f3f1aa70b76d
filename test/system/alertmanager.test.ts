import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { embedsIn, range, scratchFolder, startBot } from "../support/harness.js";
import { newAlertFeed, PATIENT, pingsIn, statesIn } from "../support/incidents.js";
import { Program } from "../support/program.js";
import { freePort } from "./ssh/machine.js";

const PROGRAM = "prometheus-alertmanager";
const isMissing = process.env.CI !== "true" && spawnSync(PROGRAM, ["--version"]).status !== 0;

async function startAlertmanager(receiver: { name: string }, timing = {}) {
  const cwd = scratchFolder();
  const route = {
    receiver: receiver.name,
    group_by: ["alertname"],
    group_wait: "0s",
    group_interval: "1s",
    ...timing,
  };
  writeFileSync(join(cwd, "config.yml"), JSON.stringify({ route, receivers: [receiver] }));
  const address = `127.0.0.1:${await freePort()}`;
  const flags = [
    "--config.file=config.yml",
    "--storage.path=.",
    `--web.listen-address=${address}`,
    "--cluster.listen-address=",
  ];
  const alertmanager = new Program([], { cwd, command: [PROGRAM, ...flags] });
  onTestFinished(async () => void (await alertmanager.stop("SIGKILL")));
  return { address, alertmanager };
}

test.skipIf(isMissing)(
  "a real Alertmanager fires on two hosts, repeats and resolves in one message",
  async () => {
    const { channel, url, api } = await newAlertFeed(await startBot());
    const receiver = { name: "relay", webhook_configs: [{ url }] };
    const { address } = await startAlertmanager(receiver, {
      group_wait: "1s",
      repeat_interval: "1s",
    });
    const startsAt = new Date(Date.now() - 60_000);
    const raise = (ended: number) =>
      fetch(`http://${address}/api/v2/alerts`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(
          range(2).map((index) => ({
            labels: { alertname: "DiskFull", instance: `db-${index}`, severity: "critical" },
            startsAt,
            endsAt: new Date(Date.now() + (index < ended ? -1000 : 600_000)),
          })),
        ),
      }).then(({ status }) => status, String);
    const events = async () => (await api.get("/events")).pagination.total;

    await expect.poll(() => raise(0)).toBe(200);
    await expect.poll(events, PATIENT).toBeGreaterThan(2);
    expect(statesIn(channel)).toEqual(["Firing"]);
    await raise(1);
    await expect.poll(() => embedsIn(channel)[0]?.description, PATIENT).toMatch(/· 1 firing/);
    await raise(2);
    await expect.poll(() => statesIn(channel), PATIENT).toEqual(["Resolved"]);
    expect(pingsIn(channel)).toEqual([1]);
  },
);

test.skipIf(isMissing)(
  "a real Alertmanager posts as to Discord, as to Slack and to its own preset",
  async () => {
    const { discord, relay } = await startBot();
    const guild = discord.addGuild();
    const setUp = async (provider: string) => {
      const channel = guild.addChannel(provider);
      const { text } = await guild.admin({ channel }).run("setup", { provider });
      const secret = /only this once: `(\w+)`/.exec(text)![1];
      return { channel, url: `${relay.url}/ingest/${guild.id}/${provider}/${secret}` };
    };
    const [asDiscord, asSlack, preset] = [
      await setUp("discord"),
      await setUp("slack-message"),
      await setUp("alertmanager"),
    ];

    const receiver = {
      name: "relay",
      discord_configs: [{ webhook_url: asDiscord.url }],
      slack_configs: [{ api_url: asSlack.url, channel: "#alerts", send_resolved: true }],
      webhook_configs: [{ url: preset.url }],
    };
    const { address, alertmanager } = await startAlertmanager(receiver);

    const raise = (ended: number) =>
      fetch(`http://${address}/api/v2/alerts`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(
          range(12).map((index) => ({
            labels: {
              alertname: "UnitFailed",
              instance: "vpn:9100",
              name: `wg-quick@wg${index}.service`,
            },
            annotations: { summary: "A unit failed" },
            generatorURL: "http://prometheus:9090/graph",
            startsAt: new Date(Date.now() - 60_000),
            endsAt: new Date(Date.now() + (index < ended ? -1000 : 600_000)),
          })),
        ),
      }).then(({ status }) => status, String);
    await expect.poll(() => raise(0)).toBe(200);
    await expect.poll(() => embedsIn(preset.channel).at(-1)?.description).toContain("12 firing");
    await raise(8);

    await expect
      .poll(() => embedsIn(preset.channel).at(-1)?.description)
      .toContain("4 firing, 8 resolved");
    const names = embedsIn(preset.channel)
      .at(-1)!
      .fields!.map(({ name }) => name);
    expect(names.slice(0, 4).every((name) => /^🔥 name=wg-quick@wg\d+\.service$/.test(name))).toBe(
      true,
    );
    for (const { channel } of [asDiscord, asSlack])
      await expect.poll(() => embedsIn(channel).at(-1)?.title).toContain("[FIRING:4] UnitFailed");
    expect(alertmanager.stderr).not.toMatch(/level=(warn|error).*[Nn]otify/);
  },
);
