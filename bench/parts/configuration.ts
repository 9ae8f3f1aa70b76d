import { startDiscord } from "../../test/support/discord/index.js";
import { accepted } from "../http.js";
import { applyManifests, manifest, times } from "../populate.js";
import { launchRelay, whenReady } from "../relay.js";
import { percentile, report, whole } from "../report.js";
import { STORES } from "../store.js";
import { Workspace } from "../workspace.js";

const FEW = 45;
const MANY = 450;
/** The kernel counts CPU time in 10 ms ticks, so the small case is averaged over several runs. */
const RUNS_OF_FEW = MANY / FEW;
const ROUNDS = 3;

type Create = (workspace: Workspace, count: number) => Promise<void>;

const DESTINATION = { type: "preview" };

const filterOf = (n: number): object => ({
  event: "player.kill",
  conditions: [
    { field: "distance", operator: "gt", value: "100" },
    { field: "weapon", operator: "equals", value: `rifle-${n}` },
  ],
});

const callByCall: Create = async (workspace, count) => {
  const destinationIds = [await workspace.create("destinations", { name: "out", ...DESTINATION })];
  for (let n = 0; n < count; n++) {
    const filterId = await workspace.create("filters", { name: `f${n}`, ...filterOf(n) });
    await workspace.create("routes", { name: `f${n}`, filterId, destinationIds });
  }
};

const inOneApply: Create = async (workspace, count) => {
  const pairs = times(count, (n) => [
    manifest("WebhookFilter", `f${n}`, filterOf(n)),
    manifest("WebhookRoute", `f${n}`, { filterRef: `f${n}`, destinationRef: "out" }),
  ]);
  const destination = manifest("WebhookDestination", "out", DESTINATION);
  accepted(await applyManifests(workspace, [destination, ...pairs.flat()]));
};

/** How the relay's CPU time grows with the number of filters and routes that are created. */
export async function configuration(): Promise<void> {
  const title = `CPU to create ${MANY} filters with routes, against ${FEW}`;
  if (process.platform !== "linux") return report(title, " needs Linux's /proc");
  report(title, "");
  await measure("  one API call at a time", callByCall);
  await measure("  as one manifest apply", inOneApply);
}

async function measure(work: string, create: Create): Promise<void> {
  const [store, discord] = await Promise.all([STORES.sqlite(), startDiscord()]);
  // Every run gets an empty workspace. The first round only warms the relay up.
  const rounds = times(1 + ROUNDS, () => ({
    few: times(RUNS_OF_FEW, () => discord.addGuild().id),
    many: [discord.addGuild().id],
  }));
  const relay = launchRelay(store, discord);
  const url = await whenReady(relay);
  const cpuMsPerRun = async (guildIds: string[], count: number): Promise<number> => {
    const before = relay.cpuMs();
    for (const id of guildIds) await create(new Workspace(url, id), count);
    return (relay.cpuMs() - before) / guildIds.length;
  };

  const results: Record<"few" | "many", number>[] = [];
  for (const { few, many } of rounds)
    results.push({ few: await cpuMsPerRun(few, FEW), many: await cpuMsPerRun(many, MANY) });
  await relay.stop();
  await Promise.all([discord.close(), store.remove()]);

  const median = (size: "few" | "many"): number =>
    percentile(
      results.slice(1).map((result) => result[size]),
      0.5,
    );
  const [few, many] = [median("few"), median("many")];
  report(
    work,
    `${whole(many)} ms against ${whole(few)}, ${(many / few).toFixed(1)} times`,
    "at most 12 times",
  );
}
