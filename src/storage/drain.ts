import type { Journal, Tables } from "./journal.js";

/** So few that intake hardly waits for such a write. */
export const ROWS_PER_WRITE = 1000;

/** Repeats a small write, under its party's lock, while it says that there may be more to do. */
export async function drain(
  journal: Journal,
  party: string,
  step: (tables: Tables) => Promise<boolean>,
  goesOn = (): boolean => true,
): Promise<void> {
  while (goesOn() && (await journal.write(party, party ? [party] : [], step)));
}

/** Drains with a step that removes up to `ROWS_PER_WRITE` rows and counts them. */
export function removeAll(
  journal: Journal,
  party: string,
  removeSome: (tables: Tables) => Promise<number>,
  goesOn?: () => boolean,
): Promise<void> {
  const step = async (tables: Tables): Promise<boolean> =>
    (await removeSome(tables)) === ROWS_PER_WRITE;
  return drain(journal, party, step, goesOn);
}
