// Work that multiplies by the number of destinations.
import { randomBytes } from "node:crypto";
import { accepted, isAccepted } from "../../http.js";
import type { Scenario } from "../scenario.js";
import type { Stage } from "../stage.js";
import { bind, expectCount, forwardEverything, inTurn, NEARLY_5_MB } from "./steps.js";

const REPLAY_SECONDS = 20;
/** Discord bans an address for 10,000 refusals in ten minutes. */
const BANNED_AT = Math.floor((10_000 * REPLAY_SECONDS) / 600);

async function untilTaken({ receiver, pause }: Stage, deliveries: number): Promise<void> {
  while (receiver.taken.size < deliveries) await pause(100);
}

const forwardsTo =
  (destinations: number): Scenario["check"] =>
  ({ receiver }, requests) =>
    expectCount("forwarded", receiver.taken.size, destinations * requests.length);

export const MANY_DESTINATIONS: Scenario[] = [
  {
    name: "backlog",
    title: "Sixteen 5 MB events waiting for 80 HTTP destinations, across a restart",
    showsDisk: true,
    prepare: (stage) => forwardEverything(stage, 80),
    async load(stage) {
      stage.receiver.isUp = false;
      const answers = await inTurn(16, () =>
        stage.busy.post({ file: randomBytes(NEARLY_5_MB * 0.75).toString("base64") }),
      );
      await stage.crashAndRestart();
      stage.receiver.isUp = true;
      await untilTaken(stage, 80 * answers.filter(isAccepted).length);
      return answers;
    },
    check: forwardsTo(80),
  },
  {
    name: "fan-out",
    title: "One event to 500 HTTP destinations",
    prepare: (stage) => forwardEverything(stage, 500),
    async load(stage) {
      const answer = await stage.busy.post({ event: "news" });
      if (isAccepted(answer)) await untilTaken(stage, 500);
      return [answer];
    },
    check: forwardsTo(500),
  },
  {
    name: "replay",
    title: "Replay once a second with 50 refusing channels",
    async prepare(stage) {
      await inTurn(50, (n) => bind(stage, `f${n}`));
      await stage.outside.ask("closeChannels");
    },
    async load({ busy, pause }) {
      accepted(await busy.post({ event: "news" }));
      return inTurn(REPLAY_SECONDS, async () => {
        const [answer] = await Promise.all([busy.call("POST", "/deliveries/replay"), pause(1000)]);
        return answer;
      });
    },
    async check({ busy, outside }) {
      const refusals = await outside.ask("refusals");
      const said = `${refusals} refusals from Discord, where ${BANNED_AT} is the pace of a ban`;
      if (refusals >= BANNED_AT) throw new Error(said);
      return `${said}; ${expectCount("kept", await busy.total("deliveries", "status=pending"), 50)}`;
    },
  },
];
