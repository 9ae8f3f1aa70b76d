import { request } from "undici";
import { z } from "zod";
import { isUnused } from "../config/resources/tenancy.js";
import { ban } from "../delivery/senders/discord/ban.js";
import { targetKindOf } from "../delivery/senders/discord/errors.js";
import { COMMAND_NAME } from "../discord/interactions/definition.js";
import { BotApi, checkWebhook } from "../discord/rest/bot-api.js";
import { publicBotWarning } from "../discord/rest/public-bot-warning.js";
import { SECOND } from "../lib/duration.js";
import { codeOf, messageOf, UserError } from "../lib/errors.js";
import { plural } from "../lib/text.js";
import type { Destination } from "../model/config/destination.js";
import { awaitsSecret } from "../model/config/source.js";
import type { QueueStatus } from "../model/events/delivery.js";
import { parseWebhookUrl } from "../model/outbound/webhook-url.js";
import { sourceWarnings } from "../providers/warnings.js";
import type { Settings } from "../settings/settings.js";
import type { RelayAddress } from "../storage/backend/data-folder.js";
import { warningsFor } from "../workspace/warnings.js";
import { type Installation, withInstallation } from "./installation.js";

/**
 * Runs one check, prints its line, and returns whether it passed. `run` returns what it found, or
 * throws an error that gives the cause and the remedy.
 */
type Check = (subject: string, run: () => Promise<string>) => Promise<boolean>;

interface Discord {
  apiUrl: string;
  /** Undefined without a working token. */
  botApi: BotApi | undefined;
}

/** Prints a line per check, and returns whether all passed. */
export async function doctor(settings: Settings, print: (line: string) => void): Promise<boolean> {
  let faults = 0;
  const fault = (subject: string, error: unknown): false => {
    faults += 1;
    print(`FAIL  ${subject}: ${messageOf(error)}`);
    return false;
  };
  const check: Check = (subject, run) =>
    run().then(
      (finding) => {
        print(`ok    ${subject}: ${finding}`);
        return true;
      },
      (error) => fault(subject, error),
    );

  const botApi = await checkBot(settings, check);
  const publicWarning = botApi && (await publicBotWarning(botApi, settings).catch(() => undefined));
  if (publicWarning) print(`WARN  Invitations: ${publicWarning}`);
  await withInstallation(settings, async (installation) => {
    await check("Storage", installation.storage.diagnose);
    await check("Public URL", () =>
      checkPublicUrl(settings.PUBLIC_URL ?? installation.address.publicUrl),
    );
    if (settings.DISCORD_TOKEN) await checkGateway(installation.address, settings, check, print);
    await checkWorkspaces(installation, settings, botApi, check, print);
  }).catch((error) => fault("Storage", error));

  print(faults === 0 ? "\nAll is well." : `\n${plural(faults, "problem")} found.`);
  return faults === 0;
}

async function checkBot(settings: Settings, check: Check): Promise<BotApi | undefined> {
  if (!settings.DISCORD_TOKEN) {
    await check("Token", async () => "none is set, so the relay runs without a bot");
    return undefined;
  }
  const botApi = new BotApi(settings.DISCORD_API_URL, settings.DISCORD_TOKEN);
  if (!(await check("Token", async () => `belongs to ${(await botApi.user()).username}`)))
    return undefined;
  await check("Registration", async () => {
    if ((await botApi.commandNames()).includes(COMMAND_NAME)) return "/relay is registered";
    throw new UserError('/relay is not registered. "relay start" registers it.');
  });
  return botApi;
}

/**
 * Asks the running relay about its gateway connection. Connecting from here would use up one of the
 * bot's daily logins.
 */
async function checkGateway(
  address: RelayAddress,
  settings: Settings,
  check: Check,
  print: (line: string) => void,
): Promise<void> {
  if (!settings.DISCORD_GATEWAY) {
    await check("Gateway", async () => "is off, so commands come over HTTP");
    return;
  }
  // The local address comes first, since the public URL may lead to any replica.
  for (const url of new Set([address.url, settings.PUBLIC_URL ?? address.publicUrl])) {
    const readiness = await readinessAt(url);
    if (!readiness) continue;
    await check("Gateway", async () => {
      if (!readiness.gateway) return `the relay at ${url} is connected`;
      throw new UserError(
        `${readiness.gateway} The relay at ${url} gets no commands. Its log gives the cause; check that it can reach Discord.`,
      );
    });
    return;
  }
  print("WARN  Gateway: No running relay answered, so its connection was not checked.");
}

const readinessSchema = z.object({
  status: z.enum(["ready", "not ready"]),
  gateway: z.string().optional(),
});

/** Undefined if no relay answers there. */
function readinessAt(url: string): Promise<z.output<typeof readinessSchema> | undefined> {
  return request(`${url}/readyz`, { signal: AbortSignal.timeout(5 * SECOND) })
    .then(async ({ body }) => readinessSchema.parse(await body.json()))
    .catch(() => undefined);
}

async function checkPublicUrl(url: string): Promise<string> {
  const remedy =
    "Check that the relay runs, and that PUBLIC_URL, the proxy and the firewall lead to it.";
  const response = await request(`${url}/healthz`, {
    signal: AbortSignal.timeout(5 * SECOND),
  }).catch((error) => {
    throw new UserError(`${url} does not answer (${codeOf(error)}). ${remedy}`);
  });
  if ((await response.body.text()) !== '{"status":"ok"}') {
    throw new UserError(`${url} answers ${response.statusCode}, but not as a relay. ${remedy}`);
  }
  return `${url} answers from this machine`;
}

async function checkWorkspaces(
  { tenancy, storage: { journal } }: Installation,
  settings: Settings,
  botApi: BotApi | undefined,
  check: Check,
  print: (line: string) => void,
): Promise<void> {
  const discord = { apiUrl: settings.DISCORD_API_URL, botApi };
  for (const workspace of tenancy.workspaces().filter((each) => !isUnused(each))) {
    const { id, sources, destinations } = workspace;
    const closed = tenancy.whyClosed(id);
    const usage = await journal.of(id).usage.of(id);
    const warnings = closed
      ? [`It is stopped. ${closed}`]
      : warningsFor(workspace, usage, settings.WORKSPACE_QUOTA);
    for (const warning of warnings) print(`WARN  Workspace ${id}: ${warning}`);
    if (closed) continue;
    const queues = await journal.reportsOf(id).queues.statuses(id);
    for (const source of sources) {
      const subject = `Source ${source.name} (${id})`;
      await check(subject, async () => {
        if (!awaitsSecret(source)) return source.secret ? "has its secret" : "needs no secret";
        throw new UserError("It has no secret yet. Enter it with /relay source secret.");
      });
      for (const warning of sourceWarnings(source)) print(`WARN  ${subject}: ${warning}`);
    }
    for (const destination of destinations) {
      const queue = queues.find(({ destinationId }) => destinationId === destination.id);
      await check(`Destination ${destination.name} (${id})`, () =>
        checkDestination(destination, queue, discord),
      );
    }
  }
}

async function checkDestination(
  destination: Destination,
  queue: QueueStatus | undefined,
  { apiUrl, botApi }: Discord,
): Promise<string> {
  if (destination.type === "channel") {
    if (ban.isActive)
      throw new UserError("It cannot be checked until Discord's ban on this address ends.");
    if (!botApi) throw new UserError("A channel needs a working DISCORD_TOKEN.");
    const missing = await botApi.missingPermissions(
      destination.channelId,
      targetKindOf(destination),
    );
    if (missing.length > 0)
      throw new UserError(`The bot lacks ${missing.join(", ")}. Grant that there.`);
  }
  const webhook = destination.type === "discord-webhook" && parseWebhookUrl(destination.url);
  if (webhook) await checkWebhook(apiUrl, webhook);
  if (queue?.trouble) throw new UserError(`${queue.pending} waiting. ${queue.trouble.reason}`);
  return `${queue?.pending ?? 0} waiting, ${queue?.failed ?? 0} failed`;
}
