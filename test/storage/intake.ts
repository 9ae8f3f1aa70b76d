import type { Catalog } from "../../src/config/resources/catalog.js";
import { Tenancy } from "../../src/config/resources/tenancy.js";
import { BoardCounter } from "../../src/features/boards/counter.js";
import { Quota } from "../../src/ingest/quota.js";
import { Recorder } from "../../src/ingest/recorder.js";
import { PastRevisions } from "../../src/jobs/past-revisions.js";
import { MemoryBudget } from "../../src/lib/concurrency/memory-budget.js";
import { readSettings } from "../../src/settings/settings.js";
import type { Storage } from "../../src/storage/storage.js";

/** What one replica has for storing events and counting them into boards. */
export function startIngest({ journal }: Storage, catalog: Catalog, quota = 1e9) {
  const directory = new Tenancy(catalog, readSettings({}));
  const revisions = new PastRevisions(directory, journal);
  const counter = new BoardCounter({
    directory,
    journal,
    revisions,
    memoryBudget: new MemoryBudget(),
  });
  const recorder = new Recorder(directory, journal, new Quota(journal, quota, counter));
  return { recorder, counter };
}
