import { checkSilence } from "../intake/silence-alarms.js";
import { MINUTE, SECOND } from "../model/duration.js";
import type { Chore } from "../scheduling/repeat.js";
import { Pruner } from "../storage/pruner.js";
import type { Services } from "./services.js";

/** The background work that one replica does for all. */
export function sharedChores(services: Services): Chore[] {
  const { settings, journal, catalog, lanes } = services;
  const pruner = new Pruner(journal, settings.RETENTION);
  return [
    {
      name: "pruning",
      everyMs: Math.max(SECOND, Math.min(settings.RETENTION / 4, MINUTE)),
      run: (signal) => pruner.run(catalog.workspaces(), signal),
    },
    {
      name: "silence alarms",
      everyMs: SECOND,
      async run() {
        for (const delivery of await checkSilence(catalog, journal)) lanes.wake(delivery);
      },
    },
    { name: "sweeping short-lived state", everyMs: MINUTE, run: () => services.shortLived.sweep() },
  ];
}

/** Each replica reads its own copy of the file. */
export function fileChores(services: Services): Chore[] {
  const { file, settings } = services;
  if (!file) return [];
  return [
    { name: "watching the file", everyMs: SECOND / 4, run: () => file.poll(services) },
    {
      name: "undoing drift",
      everyMs: settings.RECONCILE_INTERVAL,
      run: () => file.undoDrift(services),
    },
  ];
}
