import { setTimeout as sleep } from "node:timers/promises";
import { startDiscord } from "../../test/support/discord/index.js";
import { fillWithKills } from "../populate.js";
import { launchRelay, PROGRAM, whenReady } from "../relay.js";
import { percentile, report, versus } from "../report.js";
import { Server } from "../server.js";
import { startReceiver } from "../stalls/receiver.js";
import { STORES } from "../store.js";
import { Workspace } from "../workspace.js";

const EVENTS = 500;
const ROUNDS = 3;

/** How fast one queue drains a backlog, by turns straight to a service and through an agent. */
export async function tunnel(): Promise<void> {
  const [store, discord, service] = [
    await STORES.sqlite(),
    await startDiscord(),
    await startReceiver(),
  ];
  const relay = launchRelay(store, discord, { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.0/8" });
  const url = await whenReady(relay);

  const open = async (destination: object): Promise<[Workspace, string]> => {
    const workspace = new Workspace(url, discord.addGuild().id);
    await workspace.addBulkSource();
    const { id, token } = JSON.parse(
      String(
        (await workspace.call("POST", "/destinations", { name: "service", ...destination })).body,
      ),
    );
    await workspace.create("routes", { name: "all", destinationIds: [id] });
    return [workspace, token];
  };
  const [[direct], [tunnelled, token]] = [
    await open({ url: service.url }),
    await open({ type: "tunnel" }),
  ];
  const { folder } = store;
  const agent = new Server({
    args: [PROGRAM, "tunnel", "--url", url, "--to", service.url],
    folder,
    cwd: folder,
    env: { RELAY_TUNNEL_TOKEN: token },
  });
  await agent.printed(/Connected/);

  const rateOf = async (workspace: Workspace): Promise<number> => {
    service.taken.clear();
    const startedAt = performance.now();
    await fillWithKills(workspace, EVENTS);
    while (service.taken.size < EVENTS) await sleep(10);
    return (EVENTS * 1000) / (performance.now() - startedAt);
  };
  const rates: [number[], number[]] = [[], []];
  for (let round = 0; round < ROUNDS; round += 1) {
    rates[0].push(await rateOf(direct));
    rates[1].push(await rateOf(tunnelled));
  }
  report(
    "One queue through a tunnel",
    versus(percentile(rates[1], 0.5), percentile(rates[0], 0.5), "http"),
    "at least 0.5",
  );
  await Promise.all([agent.stop(), relay.stop()]);
  service.close();
  await Promise.all([discord.close(), store.remove()]);
}
