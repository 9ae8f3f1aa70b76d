import { setTimeout as sleep } from "node:timers/promises";
import { SECRET } from "../../test/support/cftools.js";
import { accepted } from "../http.js";
import { drive, playerName } from "../load.js";
import { STORED_EVENTS } from "../populate.js";
import { percentile, report, versus, whole } from "../report.js";
import { type RelaySubject, startRelay } from "../subject.js";

const PLAYERS = STORED_EVENTS / 10;
const [ROUNDS, QUESTIONS] = [3, 20];

export async function players(): Promise<void> {
  const relay = await startRelay();
  const { admin, workspace } = partsOf(relay);
  await admin.run("source edit", { source: "dayz", stats: true });
  await drive({ urls: relay.urls, players: PLAYERS, seconds: 3600, requests: STORED_EVENTS });
  await caughtUp(relay);
  const total = await workspace.total("players");
  console.log(`With ${whole(STORED_EVENTS)} events and ${whole(total)} players:`);

  const questions: Record<string, (name: string) => Promise<unknown>> = {
    "/mod lookup": async (who) => (await admin.run("/mod lookup", { who })).text,
    "/stats": async (player) => (await admin.run("/stats", { player })).text,
    "a suggestion for /mod": (who) => admin.autocomplete("/mod lookup", { who }, "who"),
    "a suggestion for /stats": (player) => admin.autocomplete("/stats", { player }, "player"),
  };
  for (const [work, ask] of Object.entries(questions)) {
    const times: number[] = [];
    for (let question = 1; question <= QUESTIONS; question += 1) {
      const name = playerName(PLAYERS - question * 97);
      const startedAt = performance.now();
      const answer = JSON.stringify(await ask(name.toLowerCase()));
      times.push(performance.now() - startedAt);
      if (!answer.includes(name)) throw new Error(`${work} did not find ${name}: ${answer}`);
    }
    const [median, longest] = [percentile(times, 0.5), Math.max(...times)];
    report(`  ${work}`, `median ${whole(median)} ms, longest ${whole(longest)} ms`, "200 ms");
  }

  const baseline = await startWithoutDirectory();
  const [withIt, without]: [number[], number[]] = [[], []];
  for (let round = 0; round < ROUNDS; round += 1) {
    without.push(await drive({ urls: baseline.urls, players: PLAYERS, seconds: 15 }));
    withIt.push(await drive({ urls: relay.urls, players: PLAYERS, seconds: 15 }));
    await caughtUp(relay);
  }
  await Promise.all([relay.stop(), baseline.stop()]);
  const rate = versus(percentile(withIt, 0.5), percentile(without, 0.5), "no directory");
  report("  intake", rate, "at least 0.7");
}

function partsOf({ channels: [channel], workspaces: [workspace] }: RelaySubject) {
  if (!channel || !workspace) throw new Error("The relay has no guild");
  return { admin: channel.guild.admin(), workspace };
}

async function caughtUp(relay: RelaySubject): Promise<void> {
  const { admin } = partsOf(relay);
  while ((await admin.run("/mod online")).text.includes("still reading")) await sleep(2000);
}

/** The directory cannot be switched off, so this relay takes the same kills through a generic source. */
async function startWithoutDirectory(): Promise<RelaySubject> {
  const relay = await startRelay();
  const { workspace } = partsOf(relay);
  const { data } = await workspace.get<{ data: { id: string }[] }>("/sources");
  accepted(await workspace.call("DELETE", `/sources/${data[0]?.id}`));
  await workspace.create("sources", {
    name: "dayz",
    secret: SECRET,
    verificationConfig: { type: "token", header: "x-token" },
    eventTypePath: "headers.x-hephaistos-event",
    deliveryIdPath: "headers.x-hephaistos-delivery",
  });
  return { ...relay, urls: relay.urls.map((url) => `${url}/${SECRET}`) };
}
