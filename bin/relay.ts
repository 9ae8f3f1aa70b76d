#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, Option } from "commander";
import { z } from "zod";
import { COMMANDS } from "../commands/index.js";
import { createLoginLink } from "../src/access/logins.js";
import type { ApiTarget } from "../src/cli/api-client.js";
import { backup, restore } from "../src/cli/backup.js";
import { doctor } from "../src/cli/doctor.js";
import { importFile } from "../src/cli/import.js";
import { type ApplyOptions, apply, exportWorkspace } from "../src/cli/manifests.js";
import { migrate } from "../src/cli/migrate.js";
import { type SendOptions, send } from "../src/cli/send.js";
import { type StartOptions, start } from "../src/cli/start.js";
import { type TestOptions, test } from "../src/cli/test.js";
import { visit } from "../src/cli/visit.js";
import { parseInput, UserError } from "../src/model/errors.js";
import { LOCAL_WORKSPACE, workspaceIdSchema } from "../src/model/workspace.js";
import {
  baseUrlSchema,
  readEnvironment,
  readSettings,
  type Settings,
} from "../src/settings/settings.js";

const { version } = JSON.parse(
  readFileSync(new URL("../../package.json", import.meta.url), "utf8"),
);

const settings = (): Settings => readSettings(readEnvironment(process.env));

const countSchema = z.coerce.number("--count takes a number, such as 5.");

const workspaceId = (id: string): string => parseInput(workspaceIdSchema, id);
const workspace = new Option("--workspace <id>", "a Discord server's id")
  .default(LOCAL_WORKSPACE)
  .argParser(workspaceId);

const keysWorkspace = new Option(
  "--workspace <id>",
  "a Discord server's id (default: the key's own, or local)",
).argParser(workspaceId);

const remoteUrl = new Option(
  "--url <url>",
  "a relay on another machine; set RELAY_API_KEY too",
).argParser((url) => parseInput(baseUrlSchema, url));

const program = new Command("relay")
  .description("Posts webhook events to Discord. Settings come from the environment and from .env.")
  .version(version)
  .showHelpAfterError("Add --help for the options.");

program
  .command("start")
  .description("run the relay and, given DISCORD_TOKEN, its bot")
  .option(
    "--config <file>",
    "a config.json, or a file or folder of manifests, to keep in force (default: ./config.json)",
  )
  .option(
    "--workspace <id>",
    "where to load it (default: where it was loaded before, or local)",
    workspaceId,
  )
  .action((options: StartOptions) => start(settings(), COMMANDS, options));

program
  .command("import")
  .description("load a config.json or manifests once, and print how each part was read")
  .argument("<file>", "the file, or a folder of manifests")
  .addOption(workspace)
  .action(async (file: string, options: { workspace: string }) =>
    console.log(await importFile(settings(), file, options.workspace)),
  );

program
  .command("apply")
  .description("apply manifests through the API of a running relay, all or nothing")
  .requiredOption("-f, --file <path...>", "files, folders, or - for standard input")
  .option("--dry-run", "show the difference, and change nothing")
  .option("--prune", "remove what earlier manifests made and these no longer have")
  .addOption(remoteUrl)
  .addOption(keysWorkspace)
  .action(async (options: ApplyOptions) => console.log(await apply(settings(), options)));

program
  .command("export")
  .description("print a workspace as manifests, without secrets")
  .addOption(remoteUrl)
  .addOption(keysWorkspace)
  .action(async (target: ApiTarget) =>
    console.log((await exportWorkspace(settings(), target)).trimEnd()),
  );

program
  .command("test")
  .description("show offline what a configuration does with an event, and why")
  .argument("[payload]", "a JSON file, JSON itself, or - for standard input (default: a sample)")
  .requiredOption("--config <file>", "the configuration")
  .requiredOption("--event <type>", "the event's type, such as player.kill")
  .option("--source <name>", "the source it comes from (default: the first that knows the type)")
  .option("--count <n>", "the value of vf_event_count", (text) => parseInput(countSchema, text), 1)
  .option("--json", "print JSON")
  .action(async (payload: string | undefined, options: TestOptions) =>
    console.log(await test(settings(), payload, options)),
  );

program
  .command("send")
  .description("send a signed sample event to the running relay")
  .argument("<type>", "the event's type, such as player.kill")
  .addOption(workspace)
  .option("--source <name>", "the source to send it to (default: one that knows the type)")
  .action(async (type: string, options: SendOptions) =>
    console.log(await send(settings(), type, options)),
  );

program
  .command("dashboard")
  .description("print a single-use link to a workspace's dashboard")
  .addOption(workspace)
  .action(async (options: { workspace: string }) =>
    console.log(
      await visit(settings(), ({ storage, address }) =>
        createLoginLink(storage.shortLived, address.publicUrl, options.workspace),
      ),
    ),
  );

program
  .command("doctor")
  .description("check the token, the registration, the public URL, storage and each binding")
  .action(async () => {
    if (!(await doctor(settings(), console.log))) process.exitCode = 1;
  });

program
  .command("backup")
  .description("copy the database to a new file, also while the relay runs")
  .argument("<file>", "where to write the copy")
  .action(async (file: string) => console.log(await backup(settings(), file)));

program
  .command("restore")
  .description("put a backup into an empty data folder")
  .argument("<file>", "a copy made by relay backup")
  .option("--key <file>", "the encryption.key of the relay that was backed up")
  .action(async (file: string, { key }: { key?: string }) =>
    console.log(await restore(settings(), file, key)),
  );

program
  .command("migrate")
  .description(
    "move the SQLite installation in DATA_DIR to the PostgreSQL database in DATABASE_URL",
  )
  .action(async () => console.log(await migrate(settings())));

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(`relay: ${error.message}`);
  process.exitCode = 1;
}
// Libraries leave timers behind. Leave as soon as all that was printed is out.
setImmediate(() => process.stdout.write("", () => process.exit()));
