import type { Logger } from "pino";
import type { Keyring } from "../access/keyring.js";
import type { Logins } from "../access/logins.js";
import type { Catalog } from "../catalog/catalog.js";
import type { Tenancy } from "../catalog/tenancy.js";
import type { Desks } from "../desk/desks.js";
import type { GuildNames } from "../discord/guild-names.js";
import type { Intake } from "../intake/intake.js";
import type { Refusals } from "../intake/refusals.js";
import type { Settings } from "../settings/settings.js";

/** What takes requests at sources' URLs. */
export interface IngestParts {
  settings: Pick<Settings, "MAX_BODY">;
  publicUrl: string;
  log: Logger;
  catalog: Pick<Catalog, "derive">;
  tenancy: Tenancy;
  intake: Intake;
  refusals: Pick<Refusals, "note">;
  answered(status: number, elapsedMs: number): void;
}

/** What the door of the API needs. An operation behind it gets only its workspace's desk. */
export interface ApiParts {
  settings: Pick<Settings, "MAX_BODY">;
  publicUrl: string;
  tenancy: Tenancy;
  keyring: Keyring;
  logins: Logins;
  desks: Desks;
  guildNames: GuildNames;
  removeWorkspace(id: string): Promise<void>;
}

export interface ProbeParts {
  keyring: Keyring;
  /** Why events or commands could not be taken right now. */
  problems(): Promise<string[]>;
  /** Why the gateway is down, if it is in use and down. */
  gatewayProblem(): string | undefined;
  scrape(): Promise<{ contentType: string; text: string }>;
}
