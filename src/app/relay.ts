import type { WatchedFile } from "../config/import/watched-file.js";
import type { Catalog } from "../config/resources/catalog.js";
import { ownedBy } from "../config/resources/namespace-share.js";
import { Tenancy } from "../config/resources/tenancy.js";
import { Bot } from "../discord/bot.js";
import { Interactions } from "../discord/interactions/interactions.js";
import type { Command } from "../discord/interactions/subcommand.js";
import { BotApi } from "../discord/rest/bot-api.js";
import { GuildNames } from "../discord/rest/guild-names.js";
import { Pairing } from "../discord/rest/pairing.js";
import { Sandbox } from "../engine/transforms/sandbox.js";
import { listen } from "../http/listener.js";
import { tunnelRoute } from "../http/routes/tunnel.js";
import { addRoutes } from "../http/routes.js";
import { MemoryBudget } from "../lib/concurrency/memory-budget.js";
import { messageOf, UserError } from "../lib/errors.js";
import { repeat } from "../lib/time/periodic-jobs.js";
import type { Settings } from "../settings/settings.js";
import { INSTALLATION } from "../storage/journal.js";
import { openStorage } from "../storage/storage.js";
import { WorkspaceContexts } from "../workspace/contexts.js";
import { Keyring } from "../workspace/keyring.js";
import { Logins } from "../workspace/logins.js";
import { removeWorkspace } from "../workspace/remove-workspace.js";
import { warningsFor } from "../workspace/warnings.js";
import { seedLocalDemo } from "./local-demo.js";
import { Metrics } from "./metrics.js";
import { openCatalog } from "./open-catalog.js";
import { fileJobs } from "./periodic-jobs.js";
import { type Pipeline, startPipeline } from "./pipeline.js";
import type { Terminal } from "./terminal.js";
import { wakePausedChannels } from "./wake-queues.js";

export interface RelayOptions {
  settings: Settings;
  terminal: Terminal;
  commands: readonly Command[];
  file: WatchedFile | undefined;
}

export interface Relay {
  url: string;
  publicUrl: string;
  catalog: Catalog;
  logins: Logins;
  bot: Bot | undefined;
  /** Finishes the work in flight, and leaves the rest on disk for the next start. */
  stop(): Promise<void>;
}

const DEFAULT_PORT = 8080;

/**
 * Builds and starts the relay. Resolves once it accepts events; the caller then connects the bot.
 */
export async function startRelay({
  settings,
  terminal,
  commands,
  file,
}: RelayOptions): Promise<Relay> {
  const { log, print } = terminal;
  const { WORKSPACE_QUOTA: quota } = settings;
  const metrics = new Metrics();
  const sandbox = new Sandbox();

  const storage = await openStorage(settings, "owner");
  const { journal, shortLived } = storage;
  const catalog = await openCatalog(storage, settings, sandbox);
  const tenancy = new Tenancy(catalog, settings);
  await storage.sharing?.watch((key) => catalog.refresh(key));
  const fileServices = { catalog, journal, log, metrics, print };
  await (file ? file.start(fileServices) : seedLocalDemo(catalog));
  for (const workspace of catalog.workspaces()) {
    const { id } = workspace;
    for (const warning of warningsFor(workspace, await journal.of(id).usage.of(id), quota))
      log.warn({ workspace: id }, warning);
  }

  const listener = await listen(settings.HOST, settings.PORT ?? file?.port ?? DEFAULT_PORT, log);
  const { url } = listener;
  const publicUrl = settings.PUBLIC_URL ?? url;
  try {
    storage.folder.saveAddressAndKey(
      { url, publicUrl },
      settings.RELAY_ADMIN_KEY ? undefined : storage.adminKey,
    );
  } catch (error) {
    log.warn(
      { reason: messageOf(error) },
      "the command line will not find this relay by its data folder",
    );
  }

  const pipeline = await startPipeline({
    settings,
    terminal,
    metrics,
    storage,
    catalog,
    tenancy,
    sandbox,
  });
  const { ingest, refusals } = pipeline;
  const queueScheduler = pipeline.queues;
  const stopFileJobs = repeat(fileJobs(file, fileServices, settings), log);

  const logins = new Logins(shortLived);
  const keyring = new Keyring(catalog, settings.RELAY_ADMIN_KEY ?? storage.adminKey);
  const contexts = new WorkspaceContexts({
    ...pipeline,
    catalog,
    directory: tenancy,
    journal,
    memoryBudget: new MemoryBudget(),
    publicUrl,
    quota,
    file,
    sandbox,
    logins,
    shortLived,
  });

  const { DISCORD_TOKEN: token } = settings;
  const discord = token ? new BotApi(settings.DISCORD_API_URL, token) : undefined;
  const interactions = new Interactions(
    { settings, contexts, tenancy, shortLived, log, discord },
    commands,
  );
  const onNewSession = (): void => wakePausedChannels({ catalog, journal, queueScheduler, log });
  const bot = token
    ? new Bot(
        token,
        { settings, tenancy, queues: queueScheduler, onNewSession, log },
        commands,
        interactions,
      )
    : undefined;
  const scrapeAll = async (): Promise<string> =>
    metrics.scrape(
      tenancy.workspaces(),
      await journal.reportsOf(INSTALLATION).queues.statuses(),
      await tunnelStates(tenancy, pipeline),
      bot?.gatewayProblem !== undefined,
    );
  const scrapeWorkspace = async (id: string, namespace: string | undefined): Promise<string> => {
    const closed = tenancy.whyClosed(id);
    if (closed) throw new UserError(closed, "FORBIDDEN");
    const queues = await journal.reportsOf(id).queues.statuses(id);
    const whole = tenancy.workspace(id);
    const shown = namespace ? ownedBy(namespace, whole) : whole;
    return metrics.byResource.registryOf([shown], queues).metrics();
  };
  listener.serve(
    (app) =>
      addRoutes(app, {
        trustProxy: settings.TRUST_PROXY,
        ingest: {
          settings,
          publicUrl,
          log,
          catalog,
          tenancy,
          ingest,
          refusals,
          recordResponse: (sourceId, status, ms) => metrics.recordResponse(sourceId, status, ms),
        },
        api: {
          settings,
          publicUrl,
          tenancy,
          keyring,
          logins,
          contexts,
          discord,
          guildNames: new GuildNames(discord),
          removeWorkspace: (id) => removeWorkspace({ catalog, journal, logins }, id),
        },
        probes: {
          keyring,
          problems: async () =>
            [await journal.problem(), bot?.problem].filter((problem) => problem !== undefined),
          gatewayProblem: () => bot?.gatewayProblem,
          scrape: async (workspaceId, namespace) => ({
            contentType: metrics.registry.contentType,
            text: await (workspaceId ? scrapeWorkspace(workspaceId, namespace) : scrapeAll()),
          }),
        },
        pairing: settings.DISCORD_CLIENT_SECRET
          ? new Pairing(settings, publicUrl, shortLived)
          : undefined,
        interactions,
        async publicKey() {
          const key = settings.DISCORD_PUBLIC_KEY ?? (await bot?.publicKey());
          if (key) return key;
          throw new UserError(
            "Interactions need DISCORD_TOKEN or DISCORD_PUBLIC_KEY.",
            "UNAUTHORIZED",
          );
        },
      }),
    tunnelRoute(catalog, pipeline.tunnels),
  );

  return {
    url,
    publicUrl,
    catalog,
    logins,
    bot,
    async stop() {
      await Promise.all([
        listener.close(),
        bot?.stop(),
        stopFileJobs(),
        pipeline.stopPeriodicJobs(),
      ]);
      await interactions.finish();
      await queueScheduler.stop();
      await refusals.flush();
      await storage.close();
    },
  };
}

/** For each tunnel, whether it is connected. */
async function tunnelStates(tenancy: Tenancy, { tunnels }: Pipeline): Promise<boolean[]> {
  const states: boolean[] = [];
  for (const { id, type } of tenancy.workspaces().flatMap(({ destinations }) => destinations))
    if (type === "tunnel") states.push(await tunnels.isConnected(id));
  return states;
}
