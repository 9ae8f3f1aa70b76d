import { Courier } from "../delivery/courier.js";
import { Transformer } from "../delivery/transformer.js";
import { Bot } from "../discord/bot.js";
import { Interactions } from "../discord/interactions.js";
import { Pairing } from "../discord/pairing.js";
import type { CommandTree } from "../discord/subcommand.js";
import type { FileInForce } from "../files/file-in-force.js";
import { listen } from "../http/listener.js";
import { addRoutes } from "../http/routes.js";
import { Backlog } from "../intake/backlog.js";
import { Intake } from "../intake/intake.js";
import { Recorder } from "../intake/recorder.js";
import { Refusals } from "../intake/refusals.js";
import { messageOf, UserError } from "../model/errors.js";
import { repeat } from "../scheduling/repeat.js";
import type { Settings } from "../settings/settings.js";
import { openStorage } from "../storage/storage.js";
import { Sandbox } from "../transforms/sandbox.js";
import { fileChores, sharedChores } from "./chores.js";
import { logTraffic } from "./event-logging.js";
import { seedLocalDemo } from "./local-demo.js";
import { Metrics } from "./metrics.js";
import { openCatalog } from "./open-catalog.js";
import { localScheduler } from "./scheduler.js";
import { createSenders } from "./senders.js";
import type { Services } from "./services.js";
import type { Terminal } from "./terminal.js";
import { keepLanesAwake } from "./wake-lanes.js";

export interface RelayOptions {
  settings: Settings;
  terminal: Terminal;
  commands: CommandTree;
  file: FileInForce | undefined;
}

export interface Relay {
  services: Services;
  url: string;
  bot: Bot | undefined;
  /** Finishes what is under way, and leaves the rest on disk for the next start. */
  stop(): Promise<void>;
}

const DEFAULT_PORT = 8080;

/** Puts the parts together. Resolves once events are taken; the bot is connected afterwards. */
export async function startRelay({
  settings,
  terminal,
  commands,
  file,
}: RelayOptions): Promise<Relay> {
  const { log, print } = terminal;
  const metrics = new Metrics();
  const sandbox = new Sandbox();

  const storage = await openStorage(settings, "owner");
  const { journal, shortLived, sharing } = storage;
  const catalog = await openCatalog(storage, settings, sandbox);
  await sharing?.watch((key) => catalog.refresh(key));
  await (file ? file.start({ catalog, journal, log, metrics, print }) : seedLocalDemo(catalog));

  const listener = await listen(settings.HOST, settings.PORT ?? file?.port ?? DEFAULT_PORT);
  const publicUrl = settings.PUBLIC_URL ?? listener.url;
  try {
    storage.folder.leaveDirections(
      { url: listener.url, publicUrl },
      settings.RELAY_ADMIN_KEY ? undefined : storage.adminKey,
    );
  } catch (error) {
    log.warn(
      { reason: messageOf(error) },
      "the command line will not find this relay by its data folder",
    );
  }

  const intake = new Intake(new Recorder(catalog, journal), new Backlog(journal.deliveries));
  const courier = new Courier(
    catalog,
    journal,
    createSenders(settings, terminal, sharing),
    new Transformer(journal, sandbox),
  );
  const scheduler = settings.DATABASE_URL
    ? await (await import("./shared-scheduler.js")).sharedScheduler(
        settings.DATABASE_URL,
        storage,
        courier,
        log,
      )
    : localScheduler(courier, log);
  logTraffic(log, intake, courier);
  metrics.observe(intake, courier);

  const services: Services = {
    settings,
    publicUrl,
    adminKey: settings.RELAY_ADMIN_KEY ?? storage.adminKey,
    log,
    print,
    metrics,
    catalog,
    journal,
    shortLived,
    intake,
    refusals: new Refusals(journal, log),
    lanes: scheduler.lanes,
    sandbox,
    file,
    pairing: settings.DISCORD_CLIENT_SECRET
      ? new Pairing(settings, publicUrl, shortLived)
      : undefined,
  };
  await keepLanesAwake(services);
  const stopChores = [
    await scheduler.repeat(sharedChores(services)),
    repeat(fileChores(services), log),
  ];

  const interactions = new Interactions(services, commands);
  const bot = settings.DISCORD_TOKEN
    ? new Bot(settings.DISCORD_TOKEN, services, commands, interactions)
    : undefined;
  const publicKey = async (): Promise<string> => {
    const key = settings.DISCORD_PUBLIC_KEY ?? (await bot?.publicKey());
    if (!key)
      throw new UserError("Interactions need DISCORD_TOKEN or DISCORD_PUBLIC_KEY.", "UNAUTHORIZED");
    return key;
  };
  listener.serve((app) =>
    addRoutes(app, services, { interactions, publicKey, botProblem: () => bot?.problem }),
  );

  return {
    services,
    url: listener.url,
    bot,
    async stop() {
      await Promise.all([listener.close(), bot?.stop(), ...stopChores.map((stop) => stop())]);
      await interactions.finish();
      await services.lanes.stop();
      await services.refusals.flush();
      await storage.close();
    },
  };
}
