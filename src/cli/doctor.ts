import { statfsSync } from "node:fs";
import bytes from "bytes";
import { request } from "undici";
import type { Settings } from "../app/settings.js";
import { COMMAND_NAME } from "../discord/definition.js";
import { Inspector } from "../discord/inspector.js";
import type { LaneStatus } from "../model/delivery.js";
import type { Destination } from "../model/destination.js";
import { SECOND } from "../model/duration.js";
import { codeOf, messageOf, UserError } from "../model/errors.js";
import { awaitsSecret } from "../model/source.js";
import { plural } from "../model/text.js";
import { sourceWarnings } from "../providers/warnings.js";
import { type Installation, visit } from "./visit.js";

const LOW_DISK_BYTES = 100 * 1024 * 1024;

/** Runs one check. It returns what it found, and throws the cause and remedy of a fault. */
type Check = (subject: string, look: () => Promise<string>) => Promise<boolean>;

/** Prints a line per check, and returns whether all passed. */
export async function doctor(settings: Settings, print: (line: string) => void): Promise<boolean> {
  let faults = 0;
  const fault = (subject: string, error: unknown): false => {
    faults += 1;
    print(`FAIL  ${subject}: ${messageOf(error)}`);
    return false;
  };
  const check: Check = (subject, look) =>
    look().then(
      (finding) => {
        print(`ok    ${subject}: ${finding}`);
        return true;
      },
      (error) => fault(subject, error),
    );

  const inspector = await checkBot(settings, check);
  await visit(settings, async (installation) => {
    await check("Storage", () => checkStorage(installation));
    await check("Public URL", () =>
      checkPublicUrl(settings.PUBLIC_URL ?? installation.address.publicUrl),
    );
    await checkWorkspaces(installation, inspector, check, print);
  }).catch((error) => fault("Storage", error));

  print(faults === 0 ? "\nAll is well." : `\n${plural(faults, "problem")} found.`);
  return faults === 0;
}

async function checkBot(settings: Settings, check: Check): Promise<Inspector | undefined> {
  if (!settings.DISCORD_TOKEN) {
    await check("Token", async () => "none is set, so the relay runs without a bot");
    return undefined;
  }
  const inspector = new Inspector(settings.DISCORD_API_URL, settings.DISCORD_TOKEN);
  if (!(await check("Token", async () => `belongs to ${(await inspector.user()).username}`)))
    return undefined;
  await check("Registration", async () => {
    if ((await inspector.commandNames()).includes(COMMAND_NAME)) return "/relay is registered";
    throw new UserError('/relay is not registered. "relay start" registers it.');
  });
  return inspector;
}

async function checkStorage({ storage }: Installation): Promise<string> {
  const { path } = storage.folder;
  const [result] = await storage.database.query<{ quick_check: string }>("PRAGMA quick_check(1)");
  if (result?.quick_check !== "ok")
    throw new UserError("The database is damaged. Restore a backup.");
  const { bavail, bsize } = statfsSync(path);
  const free = `${bytes.format(bavail * bsize, { decimalPlaces: 0 })} free`;
  if (bavail * bsize < LOW_DISK_BYTES)
    throw new UserError(`Only ${free}. Make room, or lower RETENTION.`);
  return `${path} is intact, with ${free}`;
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
  { catalog, storage }: Installation,
  inspector: Inspector | undefined,
  check: Check,
  print: (line: string) => void,
): Promise<void> {
  const lanes = await storage.journal.lanes.statuses();
  for (const { id, sources, destinations } of catalog.workspaces()) {
    for (const source of sources) {
      const subject = `Source ${source.name} (${id})`;
      await check(subject, async () => {
        if (!awaitsSecret(source)) return source.secret ? "has its secret" : "needs no secret";
        throw new UserError("It has no secret yet. Enter it with /relay source secret.");
      });
      for (const warning of sourceWarnings(source)) print(`WARN  ${subject}: ${warning}`);
    }
    for (const destination of destinations) {
      const lane = lanes.find(({ destinationId }) => destinationId === destination.id);
      await check(`Destination ${destination.name} (${id})`, () =>
        checkDestination(destination, lane, inspector),
      );
    }
  }
}

async function checkDestination(
  destination: Destination,
  lane: LaneStatus | undefined,
  inspector: Inspector | undefined,
): Promise<string> {
  if (destination.type === "channel") {
    if (!inspector) throw new UserError("A channel needs a working DISCORD_TOKEN.");
    const missing = await inspector.missingPermissions(destination.channelId);
    if (missing.length > 0)
      throw new UserError(`The bot lacks ${missing.join(", ")}. Grant that there.`);
  }
  if (lane?.trouble) throw new UserError(`${lane.pending} waiting. ${lane.trouble.reason}`);
  return `${lane?.pending ?? 0} waiting, ${lane?.failed ?? 0} failed`;
}
