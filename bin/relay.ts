#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, Option } from "commander";
// Only types are imported here. Each command loads its code when it runs, so --help loads none.
import type { ApiTarget } from "../src/cli/api-client.js";
import type { DashboardOptions } from "../src/cli/dashboard.js";
import type { ApplyOptions } from "../src/cli/manifests.js";
import type { OperatorOptions } from "../src/cli/operator.js";
import type { SendOptions } from "../src/cli/send.js";
import type { StartOptions } from "../src/cli/start.js";
import type { TestOptions } from "../src/cli/test.js";
import type { TunnelOptions } from "../src/cli/tunnel.js";
import type { ApiGroup } from "../src/operator/crds/kinds.js";
import type { Settings } from "../src/settings/settings.js";

const { version } = JSON.parse(
  readFileSync(new URL("../../package.json", import.meta.url), "utf8"),
);

let settings: Settings;

const workspace = new Option("--workspace <id>", "a Discord server's id").default("local");
const apiWorkspace = new Option(
  "--workspace <id>",
  "a Discord server's id (default: the key's own, or local)",
);
const remoteUrl = new Option("--url <url>", "a relay on another machine; set RELAY_API_KEY too");

const program = new Command("relay")
  .description("Posts webhook events to Discord. Settings come from the environment and from .env.")
  .version(version)
  .showHelpAfterError("Add --help for the options.")
  .hook("preAction", async (_program, command) => {
    settings = (await import("../src/cli/inputs.js")).readInputs(command);
  });

program
  .command("start")
  .description("run the relay and, given DISCORD_TOKEN, its bot")
  .option(
    "--config <file>",
    "a config.json, or a file or folder of manifests, to load and watch (default: ./config.json)",
  )
  .option("--workspace <id>", "where to load it (default: where it was loaded before, or local)")
  .action(async (options: StartOptions) => {
    const { start } = await import("../src/cli/start.js");
    await start(settings, (await import("../commands/index.js")).COMMANDS, options);
  });

program
  .command("import")
  .description("load a config.json or manifests once, and print how each part was read")
  .argument("<file>", "the file, or a folder of manifests")
  .addOption(workspace)
  .action(async (file: string, options: { workspace: string }) => {
    const { importFile } = await import("../src/cli/import.js");
    console.log(await importFile(settings, file, options.workspace));
  });

program
  .command("apply")
  .description("apply manifests through the API of a running relay, all or nothing")
  .requiredOption("-f, --file <path...>", "files, folders, or - for standard input")
  .option("--dry-run", "show the difference, and change nothing")
  .option("--prune", "remove resources that earlier manifests created and these omit")
  .option("--set <name>", "name these manifests, so that --prune removes only this set's resources")
  .addOption(remoteUrl)
  .addOption(apiWorkspace)
  .action(async (options: ApplyOptions) => {
    const { apply } = await import("../src/cli/manifests.js");
    console.log(await apply(settings, options));
  });

program
  .command("export")
  .description("print a workspace as manifests, without secrets")
  .addOption(remoteUrl)
  .addOption(apiWorkspace)
  .action(async (target: ApiTarget) => {
    const { exportWorkspace } = await import("../src/cli/manifests.js");
    console.log((await exportWorkspace(settings, target)).trimEnd());
  });

program
  .command("test")
  .description("show offline what a configuration does with an event, and why")
  .argument("[payload]", "a JSON file, JSON itself, or - for standard input (default: a sample)")
  .requiredOption("--config <file>", "the configuration")
  .requiredOption("--event <type>", "the event's type, such as player.kill")
  .option("--source <name>", "the source it comes from (default: the first that knows the type)")
  .addOption(new Option("--count <n>", "the value of vf_event_count").default(1))
  .option("--json", "print JSON")
  .action(async (payload: string | undefined, options: TestOptions) => {
    const { test } = await import("../src/cli/test.js");
    console.log(await test(settings, payload, options));
  });

program
  .command("send")
  .description("send a signed sample event to the running relay")
  .argument("<type>", "the event's type, such as player.kill")
  .addOption(workspace)
  .option("--source <name>", "the source to send it to (default: one that knows the type)")
  .action(async (type: string, options: SendOptions) => {
    const { send } = await import("../src/cli/send.js");
    console.log(await send(settings, type, options));
  });

program
  .command("dashboard")
  .description("print a single-use link to a workspace's dashboard")
  .addOption(workspace)
  .option("--logout", "end all of its logins instead")
  .action(async (options: DashboardOptions) => {
    const { dashboard } = await import("../src/cli/dashboard.js");
    console.log(await dashboard(settings, options));
  });

program
  .command("tunnel")
  .description("bring a tunnel's events to a service on this network; set RELAY_TUNNEL_TOKEN")
  .requiredOption("--url <url>", "the relay")
  .requiredOption("--to <url>", "the service, such as http://localhost:8080")
  .action(async (options: TunnelOptions) => {
    const { tunnel } = await import("../src/cli/tunnel.js");
    await tunnel(settings, options);
  });

program
  .command("operator")
  .description("keep a relay in sync with a Kubernetes cluster's resources; set RELAY_API_KEY")
  .requiredOption("--url <url>", "the relay")
  .addOption(apiWorkspace)
  .option("--cluster <name>", "tells clusters apart that share a workspace")
  .option("--agent-image <image>", "for tunnels' sidecars", `discord-event-relay:${version}`)
  .option("--admission-certs <folder>", "serve admission, with this tls.crt and tls.key")
  .addOption(new Option("--admission-port <port>", "where to serve it").default(9443))
  .action(async (options: OperatorOptions) => {
    const { operator } = await import("../src/cli/operator.js");
    await operator(settings, options);
  });

program
  .command("crds")
  .description("print the operator's CustomResourceDefinitions")
  .addOption(
    new Option("--group <group>", "the API group")
      .choices(["eventrelay.io", "hookbase.io"])
      .default("eventrelay.io"),
  )
  .action(async ({ group }: { group: ApiGroup }) => {
    const { printDefinitions } = await import("../src/operator/crds/definitions.js");
    console.log(printDefinitions(group).trimEnd());
  });

const workspaces = program
  .command("workspace")
  .description("show or delete what Discord servers have stored");

workspaces
  .command("list")
  .description("show each workspace, whether it runs, and how much it stores")
  .action(async () => {
    const { listWorkspaces } = await import("../src/cli/workspace.js");
    console.log(await listWorkspaces(settings));
  });

workspaces
  .command("remove")
  .description("delete a workspace's configuration, events and deliveries for good")
  .argument("<id>", "as the list shows it")
  .action(async (id: string) => {
    const { remove } = await import("../src/cli/workspace.js");
    console.log(await remove(settings, id));
  });

program
  .command("doctor")
  .description("check the token, the registration, the public URL, storage and each binding")
  .action(async () => {
    const { doctor } = await import("../src/cli/doctor.js");
    if (!(await doctor(settings, console.log))) process.exitCode = 1;
  });

program
  .command("backup")
  .description("copy the database to a new file, also while the relay runs")
  .argument("<file>", "where to write the copy, or - for standard output")
  .action(async (file: string) => {
    const { backup, streamBackup } = await import("../src/cli/backup.js");
    if (file === "-") console.error(await streamBackup(settings, process.stdout));
    else console.log(await backup(settings, file));
  });

program
  .command("restore")
  .description("put a backup into an empty data folder")
  .argument("<file>", "a copy made by relay backup, or - for standard input")
  .option("--key <file>", "the encryption.key of the relay that was backed up")
  .action(async (file: string, { key }: { key?: string }) => {
    const { restore, restoreStream } = await import("../src/cli/backup.js");
    if (file === "-") console.log(await restoreStream(settings, process.stdin, key));
    else console.log(await restore(settings, file, key));
  });

program
  .command("rekey")
  .description("change a stopped relay's encryption key to RELAY_NEW_ENCRYPTION_KEY")
  .action(async () => {
    const { rekey } = await import("../src/cli/rekey.js");
    console.log(await rekey(settings));
  });

program
  .command("migrate")
  .description(
    "move the SQLite installation in DATA_DIR to the PostgreSQL database in DATABASE_URL",
  )
  .action(async () => {
    const { migrate } = await import("../src/cli/migrate.js");
    console.log(await migrate(settings));
  });

try {
  await program.parseAsync();
} catch (error) {
  const { UserError } = await import("../src/lib/errors.js");
  if (!(error instanceof UserError)) throw error;
  console.error(`relay: ${error.message}`);
  process.exitCode = 1;
}
// Libraries leave timers running, so exit explicitly once standard output has been flushed.
setImmediate(() => process.stdout.write("", () => process.exit()));
