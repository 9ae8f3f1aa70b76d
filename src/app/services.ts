import type { Logger } from "pino";
import type { Catalog } from "../catalog/catalog.js";
import type { Lanes } from "../delivery/lanes.js";
import type { Pairing } from "../discord/pairing.js";
import type { FileInForce } from "../files/file-in-force.js";
import type { Intake } from "../intake/intake.js";
import type { Refusals } from "../intake/refusals.js";
import type { Settings } from "../settings/settings.js";
import type { Journal } from "../storage/journal.js";
import type { ShortLived } from "../storage/short-lived.js";
import type { Sandbox } from "../transforms/sandbox.js";
import type { Metrics } from "./metrics.js";

/** What the fronts (slash commands and HTTP) work with. */
export interface Services {
  settings: Settings;
  publicUrl: string;
  adminKey: string;
  log: Logger;
  catalog: Catalog;
  journal: Journal;
  intake: Intake;
  refusals: Refusals;
  lanes: Lanes;
  metrics: Metrics;
  sandbox: Sandbox;
  shortLived: ShortLived;
  pairing: Pairing | undefined;
  file: FileInForce | undefined;
  print(text: string): void;
}
