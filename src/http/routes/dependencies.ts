import type { Logger } from "pino";
import type { Catalog } from "../../config/resources/catalog.js";
import type { Tenancy } from "../../config/resources/tenancy.js";
import type { BotApi } from "../../discord/rest/bot-api.js";
import type { GuildNames } from "../../discord/rest/guild-names.js";
import type { Ingest } from "../../ingest/ingest.js";
import type { Refusals } from "../../ingest/refusals.js";
import type { Settings } from "../../settings/settings.js";
import type { WorkspaceContexts } from "../../workspace/contexts.js";
import type { Keyring } from "../../workspace/keyring.js";
import type { Logins } from "../../workspace/logins.js";

/** The dependencies of the routes that receive events at sources' URLs. */
export interface IngestParts {
  settings: Pick<Settings, "MAX_BODY">;
  publicUrl: string;
  log: Logger;
  catalog: Pick<Catalog, "derive">;
  tenancy: Tenancy;
  ingest: Ingest;
  refusals: Pick<Refusals, "note">;
  /** Records a response's status and duration in the metrics. */
  recordResponse(sourceId: string | undefined, status: number, elapsedMs: number): void;
}

/** The dependencies of the API's router. An operation gets only its `Call`. */
export interface ApiParts {
  settings: Pick<Settings, "MAX_BODY">;
  publicUrl: string;
  tenancy: Tenancy;
  keyring: Keyring;
  logins: Logins;
  contexts: WorkspaceContexts;
  /** Undefined without a bot token. */
  discord: BotApi | undefined;
  guildNames: GuildNames;
  removeWorkspace(id: string): Promise<void>;
}

/** The dependencies of `/healthz`, `/readyz` and `/metrics`. */
export interface ProbeParts {
  keyring: Keyring;
  /** The reasons why the relay cannot accept events or commands right now. Empty when ready. */
  problems(): Promise<string[]>;
  /** Why the gateway is down, if it is in use and down. */
  gatewayProblem(): string | undefined;
  /** Without a workspace, covers the whole installation. */
  scrape(
    workspaceId: string | undefined,
    namespace: string | undefined,
  ): Promise<{ contentType: string; text: string }>;
}
