import { drive, type Load } from "./load.js";
import { percentile } from "./report.js";
import type { Subject } from "./subject.js";

const ROUNDS = 5;
const ROUND_SECONDS = 4;

type Entrant = Subject & Pick<Load, "matching" | "players">;

/** The median rate of each. Their rounds alternate, so that a busy spell of the machine hits all. */
export async function race(entrants: Entrant[]): Promise<number[]> {
  const round = ({ urls, matching, players }: Entrant) =>
    drive({ urls, matching, players, seconds: ROUND_SECONDS });
  const rates = entrants.map((): number[] => []);
  for (const entrant of entrants) await round(entrant);
  for (let rounds = 0; rounds < ROUNDS; rounds += 1) {
    for (const [index, entrant] of entrants.entries()) rates[index]?.push(await round(entrant));
  }
  await Promise.all(entrants.map((entrant) => entrant.stop()));
  return rates.map((each) => percentile(each, 0.5));
}
