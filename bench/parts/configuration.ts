import { setTimeout as sleep } from "node:timers/promises";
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
/** The relay registers its commands after it is ready, which is no part of this work. */
const SETTLE_MS = 1500;

/** CPU milliseconds for each size. */
type Round = Record<"few" | "many", number>;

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
  reportRatio("  call by call, on a new relay", await onNewRelays(callByCall));
  reportRatio("  call by call, on a warm relay", await onWarmRelay(callByCall));
  reportRatio("  as one apply, on a warm relay", await onWarmRelay(inOneApply));
}

/** Starts a relay for each size, so that both include the compiler's warm-up. */
async function onNewRelays(create: Create): Promise<Round[]> {
  const rounds: Round[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const few = await withRelay(1, (cpuMs) => cpuMs(create, FEW));
    rounds.push({ few, many: await withRelay(1, (cpuMs) => cpuMs(create, MANY)) });
  }
  return rounds;
}

/** Uses one relay throughout. The first round only warms the relay up. */
function onWarmRelay(create: Create): Promise<Round[]> {
  return withRelay((1 + ROUNDS) * (RUNS_OF_FEW + 1), async (cpuMs) => {
    const rounds: Round[] = [];
    for (let round = 0; round <= ROUNDS; round++) {
      let few = 0;
      for (let run = 0; run < RUNS_OF_FEW; run++) few += await cpuMs(create, FEW);
      rounds.push({ few: few / RUNS_OF_FEW, many: await cpuMs(create, MANY) });
    }
    return rounds.slice(1);
  });
}

/** Runs `use` with a function that fills the next empty workspace and returns the CPU time taken. */
async function withRelay<Result>(
  workspaces: number,
  use: (cpuMs: (create: Create, count: number) => Promise<number>) => Promise<Result>,
): Promise<Result> {
  const [store, discord] = await Promise.all([STORES.sqlite(), startDiscord()]);
  const guildIds = times(workspaces, () => discord.addGuild().id);
  const relay = launchRelay(store, discord);
  const url = await whenReady(relay);
  await sleep(SETTLE_MS);
  const result = await use(async (create, count) => {
    const before = relay.cpuMs();
    await create(new Workspace(url, guildIds.pop() as string), count);
    return relay.cpuMs() - before;
  });
  await relay.stop();
  await Promise.all([discord.close(), store.remove()]);
  return result;
}

function reportRatio(work: string, rounds: Round[]): void {
  const median = (size: keyof Round): number =>
    percentile(
      rounds.map((round) => round[size]),
      0.5,
    );
  const [few, many] = [median("few"), median("many")];
  report(
    work,
    `${whole(many)} ms against ${whole(few)}, ${(many / few).toFixed(1)} times`,
    "at most 12 times",
  );
}
