import { once } from "node:events";
import { existsSync } from "node:fs";
import { type Relay, startRelay } from "../app/relay.js";
import { isOutputKept, openTerminal, type Terminal } from "../app/terminal.js";
import { localSecretsOf } from "../config/import/manifests/secrets.js";
import { WatchedFile } from "../config/import/watched-file.js";
import { MANAGED_BY_FILE } from "../config/resources/namespaces/reconcile.js";
import type { Command } from "../discord/interactions/subcommand.js";
import { inviteLink } from "../discord/rest/permissions.js";
import { messageOf } from "../lib/errors.js";
import { ingestUrl, legacyUrl } from "../model/config/source.js";
import { LOCAL_WORKSPACE } from "../model/config/workspace.js";
import type { Provider } from "../providers/core/provider.js";
import { DEFAULT_PROVIDER, providerNamed } from "../providers/registry.js";
import { unreachableWarning } from "../providers/warnings.js";
import type { Settings } from "../settings/settings.js";
import { LINK_MINUTES } from "../workspace/logins.js";
import { stopSignal } from "./stop-signal.js";
import { setV8Flags } from "./v8-flags.js";

const TOKEN_STEPS = `There is no DISCORD_TOKEN, so the bot is off. To turn it on:
  1. Open https://discord.com/developers/applications and press New Application.
  2. Under Bot, press Reset Token and copy the token. No privileged intents are needed.
  3. Put DISCORD_TOKEN=<the token> in a file named .env, and start Relay again.`;

export interface StartOptions {
  config?: string;
  workspace?: string;
}

/** Where cftools-relay kept its file, so that its users need no flag. */
const DEFAULT_CONFIG = "config.json";

/** Runs until a signal asks it to stop, or Discord refuses the token. */
export async function start(
  settings: Settings,
  commands: readonly Command[],
  options: StartOptions,
): Promise<void> {
  setV8Flags();
  const signalled = once(stopSignal(), "abort");
  const path = options.config ?? (existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined);
  const file =
    path === undefined
      ? undefined
      : new WatchedFile(path, options.workspace, localSecretsOf(settings));
  const terminal = await openTerminal(settings.LOG_LEVEL, process.stdout);
  // All state that matters is in the journal, so an unhandled rejection in a library is no reason
  // to stop accepting events.
  process.on("unhandledRejection", (error) =>
    terminal.log.error({ reason: messageOf(error) }, "a background task failed"),
  );
  const relay = await startRelay({ settings, terminal, commands, file });
  try {
    await Promise.race([
      signalled,
      announceAndStartBot(relay, file, terminal).then(() => signalled),
    ]);
    terminal.log.info("stopping");
  } finally {
    await relay.stop();
  }
}

/** Prints the start-up messages, and starts the bot if there is one. */
async function announceAndStartBot(
  { url, publicUrl, bot, catalog, logins }: Relay,
  file: WatchedFile | undefined,
  { print }: Terminal,
): Promise<void> {
  const unreachable = unreachableWarning(publicUrl, providersInUse(catalog));
  if (unreachable) print(`Note: ${unreachable}`);
  print(`Relay listens at ${url}${url === publicUrl ? "" : ` for ${publicUrl}`}`);
  if (isOutputKept())
    print('For a link to the dashboard, run "relay dashboard", or /relay dashboard in Discord.');
  else {
    const link = await logins
      .createLink(publicUrl, file?.workspaceId ?? LOCAL_WORKSPACE, { isOperator: true })
      .catch(() => undefined);
    // On a full disk the link cannot be stored. Start anyway, since there may be events to post.
    if (link) print(`Dashboard (works once, for ${LINK_MINUTES} minutes): ${link}`);
  }
  const fromFile = catalog.workspace(file?.workspaceId ?? "");
  for (const source of fromFile.sources.filter(
    ({ declared }) => declared?.owner === MANAGED_BY_FILE,
  )) {
    const url =
      source.legacyPath === undefined
        ? ingestUrl(publicUrl, fromFile.id, source)
        : legacyUrl(publicUrl, source.legacyPath);
    print(`  ${source.name} takes events at ${url}`);
  }
  if (bot) {
    const { name, applicationId } = await bot.start();
    const publicWarning = await bot.publicBotWarning();
    if (publicWarning) print(`Warning: ${publicWarning}`);
    print(`Connected as ${name}. Invite it, then type /relay setup in your server:`);
    return print(`  ${inviteLink(applicationId)}`);
  }
  const { destinations } = catalog.workspace(LOCAL_WORKSPACE);
  if (destinations.some(({ type }) => type === "preview")) {
    const relay = process.env.npm_lifecycle_event === "start" ? "npm run relay --" : "relay";
    print(`To see a message here, run this in another terminal: ${relay} send player.kill`);
  }
  if (!file) print(`\n${TOKEN_STEPS}`);
}

/** The providers of all sources. If there is no source yet, the most commonly used provider. */
function providersInUse(catalog: Relay["catalog"]): Provider[] {
  const names = catalog
    .workspaces()
    .flatMap(({ sources }) => sources.map(({ provider }) => provider));
  return names.length > 0 ? [...new Set(names)].map(providerNamed) : [DEFAULT_PROVIDER];
}
