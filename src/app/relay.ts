import type { FileInForce } from "../config/file-in-force.js";
import { Courier } from "../delivery/courier.js";
import { LocalLanes } from "../delivery/lanes.js";
import { Transformer } from "../delivery/transformer.js";
import type { Bot } from "../discord/bot.js";
import { Pairing } from "../discord/pairing.js";
import type { CommandTree } from "../discord/subcommand.js";
import { listen } from "../http/listener.js";
import { addRoutes } from "../http/routes.js";
import { Backlog } from "../intake/backlog.js";
import { Intake } from "../intake/intake.js";
import { Recorder } from "../intake/recorder.js";
import { Refusals } from "../intake/refusals.js";
import { openStorage } from "../storage/storage.js";
import { Sandbox } from "../transforms/sandbox.js";
import { chores } from "./chores.js";
import { logTraffic } from "./event-logging.js";
import { seedLocalDemo } from "./local-demo.js";
import { Metrics } from "./metrics.js";
import { openCatalog } from "./open-catalog.js";
import { repeat } from "./repeat.js";
import { createSenders } from "./senders.js";
import type { Services } from "./services.js";
import type { Settings } from "./settings.js";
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
  const storage = await openStorage(settings, "owner");
  const { journal, folder, shortLived } = storage;
  const sandbox = new Sandbox();
  const catalog = await openCatalog(storage, settings, sandbox);
  const metrics = new Metrics().includeProcess();
  await (file ? file.start({ catalog, journal, log, metrics, print }) : seedLocalDemo(catalog));

  const courier = new Courier(
    catalog,
    journal,
    createSenders(settings, terminal),
    new Transformer(journal, sandbox),
  );
  const lanes = new LocalLanes(courier, log);
  const intake = new Intake(new Recorder(catalog, journal), new Backlog(journal.deliveries));
  const refusals = new Refusals(journal, log);
  intake.on("recorded", (arrival, fresh) => metrics.recorded(arrival, fresh));
  courier.on("attempted", (report) => metrics.attempted(report));
  courier.on("transformFailed", () => metrics.transformFailed());
  logTraffic(log, intake, courier);

  const listener = await listen(settings.HOST, settings.PORT ?? file?.port ?? DEFAULT_PORT);
  const publicUrl = settings.PUBLIC_URL ?? listener.url;
  folder.writeAddress({ url: listener.url, publicUrl });
  const adminKey = settings.RELAY_ADMIN_KEY ?? folder.readKey("admin") ?? folder.writeKey("admin");
  const services: Services = {
    settings,
    publicUrl,
    adminKey,
    log,
    catalog,
    journal,
    intake,
    refusals,
    lanes,
    metrics,
    shortLived,
    sandbox,
    pairing: settings.DISCORD_CLIENT_SECRET
      ? new Pairing(settings, publicUrl, shortLived)
      : undefined,
    file,
    print,
  };
  await keepLanesAwake(services);
  const stopChores = repeat(chores(services), log);

  // discord.js is the largest dependency by far, and a relay without a bot does without it.
  const bot = settings.DISCORD_TOKEN
    ? new (await import("../discord/bot.js")).Bot(settings.DISCORD_TOKEN, services, commands)
    : undefined;
  listener.serve((app) => addRoutes(app, services, { botProblem: () => bot?.problem }));

  return {
    services,
    url: listener.url,
    bot,
    async stop() {
      await Promise.all([listener.close(), bot?.stop(), stopChores()]);
      await lanes.stop();
      await refusals.flush();
      await storage.close();
    },
  };
}
