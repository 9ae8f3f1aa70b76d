import type { Logger } from "pino";
import type { Catalog } from "../../config/resources/catalog.js";
import type { Tenancy } from "../../config/resources/tenancy.js";
import type { GuildNames } from "../../discord/rest/guild-names.js";
import type { Ingest } from "../../ingest/ingest.js";
import type { Refusals } from "../../ingest/refusals.js";
import type { Settings } from "../../settings/settings.js";
import type { WorkspaceContexts } from "../../workspace/contexts.js";
import type { Keyring } from "../../workspace/keyring.js";
import type { Logins } from "../../workspace/logins.js";

/** What takes requests at sources' URLs. */
export interface IngestParts {
  settings: Pick<Settings, "MAX_BODY">;
  publicUrl: string;
  log: Logger;
  catalog: Pick<Catalog, "derive">;
  tenancy: Tenancy;
  ingest: Ingest;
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
  contexts: WorkspaceContexts;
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
