import { BoardCounter } from "../../src/boards/counter.js";
import type { Catalog } from "../../src/catalog/catalog.js";
import { Tenancy } from "../../src/catalog/tenancy.js";
import { PastRevisions } from "../../src/deciding/past-revisions.js";
import { Quota } from "../../src/intake/quota.js";
import { Recorder } from "../../src/intake/recorder.js";
import { Room } from "../../src/scheduling/room.js";
import { readSettings } from "../../src/settings/settings.js";
import type { Storage } from "../../src/storage/storage.js";

/** What one replica has for storing events and counting them into boards. */
export function startIntake({ journal }: Storage, catalog: Catalog, quota = 1e9) {
  const directory = new Tenancy(catalog, readSettings({}));
  const revisions = new PastRevisions(directory, journal);
  const counter = new BoardCounter({ directory, journal, revisions, room: new Room() });
  const recorder = new Recorder(directory, journal, new Quota(journal, quota, counter));
  return { recorder, counter };
}
