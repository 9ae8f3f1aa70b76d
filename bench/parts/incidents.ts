import { setTimeout as sleep } from "node:timers/promises";
import { apiClient } from "../../test/support/api.js";
import { startDiscord } from "../../test/support/discord/index.js";
import { alertGroup, statesIn } from "../../test/support/incidents.js";
import { ADMIN_KEY, launchRelay, whenReady } from "../relay.js";
import { report } from "../report.js";
import { STORES } from "../store.js";

const [INCIDENTS, UPDATES_EACH] = [20, 100];

/** The updates take a while to send, so that every message is posted as firing and needs its edits. */
export async function incidents(): Promise<void> {
  const [discord, store] = [await startDiscord(), await STORES.sqlite()];
  const guild = discord.addGuild();
  const relay = launchRelay(store, discord);
  const api = apiClient(`${await whenReady(relay)}/api/organizations/${guild.id}`, ADMIN_KEY);
  const { slug, secret } = await api.create("sources", {
    name: "alerts",
    provider: "alertmanager",
  });
  await guild.admin().run("feed", { name: "alerts" });
  const url = `${await relay.url()}/ingest/${guild.id}/${slug}/${secret}`;

  for (let update = 1; update <= UPDATES_EACH; update += 1) {
    const alert = update === UPDATES_EACH ? { until: 5 } : {};
    await Promise.all(
      Array.from({ length: INCIDENTS }, (_, n) =>
        fetch(url, { method: "POST", body: JSON.stringify(alertGroup(`A${n}`, alert)) }).then(
          (it) => it.text(),
        ),
      ),
    );
    if (update < UPDATES_EACH) await sleep(250);
  }
  const lastEventAt = performance.now();
  const resolved = (): number =>
    statesIn(guild.general).filter((state) => state === "Resolved").length;
  while (resolved() < INCIDENTS && performance.now() - lastEventAt < 120_000) await sleep(100);
  const seconds = (performance.now() - lastEventAt) / 1000;
  await relay.stop();
  await discord.close();
  report(
    "2,000 updates of 20 incidents",
    `${resolved()} of ${guild.general.messages.length} right after ${seconds.toFixed(1)} s, ${discord.rateLimited} × 429 `,
    "20 of 20 within 60 s, no 429",
  );
  if (discord.violations.length > 0) console.log(discord.violations.join("\n"));
}
