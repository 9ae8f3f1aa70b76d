import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { basename, delimiter, join, relative, resolve } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { apiClient } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { Installation, linesIn, newFeed, scratchFolder, standIn } from "../support/harness.js";

const TIMEOUT_MS = 600_000;
const MANUAL = readFileSync("docs/hosting.md", "utf8");
const NOT_IN_A_CLONE = [".git", "node_modules", "dist", "data", ".env", "config.json"];

async function sh(script: string, cwd: string, env = {}): Promise<string> {
  const { stdout } = await promisify(execFile)("sh", ["-ec", script], {
    cwd,
    maxBuffer: 2 ** 26,
    env: {
      ...process.env,
      // `npm run` adds the checkout's tools, which would hide a missing one.
      PATH: process.env
        .PATH!.split(delimiter)
        .filter((folder) => !folder.endsWith("node_modules/.bin"))
        .join(delimiter),
      // Neither a binary nor headers are downloaded, and unoptimised it compiles far sooner.
      npm_config_build_from_source: "true",
      npm_config_nodedir: resolve(process.execPath, "../.."),
      CFLAGS: "-O0",
      CXXFLAGS: "-O0",
      JOBS: "max",
      ...env,
    },
  });
  return stdout.trim();
}

/** The shell blocks under a heading of the manual. */
function commandsUnder(heading: string): string {
  const section = MANUAL.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`))!;
  return [...section.matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block).join("");
}

/** A copy, because packing rebuilds the `dist` that other tests are running. */
function copyOfCheckout(): string {
  const folder = scratchFolder();
  const filter = (path: string) => !NOT_IN_A_CLONE.includes(relative(".", path));
  cpSync(".", folder, { recursive: true, filter });
  return folder;
}

/** Follows the Dockerfile with a folder for each stage, and returns the last one's. */
async function followDockerfile(context: string): Promise<string> {
  const stages = new Map<string | undefined, string>();
  let [folder, isLast] = ["", false];
  for (const line of readFileSync("deploy/docker/Dockerfile", "utf8").split("\n")) {
    const [instruction, ...words] = line.split(" ");
    if (instruction === "FROM") {
      [folder, isLast] = [scratchFolder(), words[2] === undefined];
      stages.set(`--from=${words[2]}`, folder);
    }
    // The last stage's own commands write outside its working folder.
    if (instruction === "RUN" && !isLast) await sh(words.join(" "), folder);
    if (instruction !== "COPY") continue;
    const from = words[0]!.startsWith("--") ? stages.get(words.shift())! : context;
    const target = join(folder, words.pop()!);
    for (const word of words) {
      const source = join(from, word.replace(/^\/app\//, ""));
      const copy = statSync(source).isFile() ? join(target, basename(source)) : target;
      cpSync(source, copy, { recursive: true, verbatimSymlinks: true });
    }
  }
  return folder;
}

async function expectWholeRelay(executable: string): Promise<void> {
  const discord = await standIn();
  const key = "the-operator's-own-key";
  const relay = await new Installation({
    DISCORD_TOKEN: discord.token,
    DISCORD_API_URL: discord.apiUrl,
    RELAY_ADMIN_KEY: key,
  }).start([], { command: [executable] });

  const { channel, send } = await newFeed({ discord, relay });
  await send("player.kill", kill({ victim: "Grace" }));
  await expect.poll(() => linesIn(channel).join()).toContain("Grace");

  const installer = await (await fetch(`${relay.url}/install.sh`)).text();
  expect(installer).toMatch(/^#!\/bin\/sh/);
  expect(installer).toContain(relay.url);

  const transformed = await apiClient(`${relay.url}/api`, key).call("POST", "/transforms/test", {
    code: "const transform = ({ n }) => ({ n: n * 2 })",
    payload: { n: 21 },
  });
  expect(transformed.body).toEqual({ success: true, output: { n: 42 } });

  const page = await (await fetch(relay.url)).text();
  const assets = [...page.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, path]) => path!);
  expect(assets.join()).toMatch(/\.js\b/);
  for (const path of assets) {
    expect((await fetch(new URL(path, relay.url))).status, path).toBe(200);
  }

  expect(await relay.program.stop()).toBe(0);
}

test("runs when installed from a tarball", { timeout: TIMEOUT_MS }, async () => {
  const [clone, prefix] = [copyOfCheckout(), scratchFolder()];
  mkdirSync(join(prefix, "lib"));
  await sh(commandsUnder("From a tarball"), clone, {
    npm_config_prefix: prefix,
    // npm looks for this file under the prefix, and it may say how to reach the registry.
    npm_config_globalconfig: await sh("npm config get globalconfig", clone),
  });
  await expectWholeRelay(join(prefix, "bin/relay"));
});

test("runs when installed from a git URL", { timeout: TIMEOUT_MS }, async () => {
  const [clone, project] = [copyOfCheckout(), scratchFolder()];
  await sh(
    "git init -q; git add .; git -c user.name=test -c user.email=test@example.com commit -qm copy",
    clone,
  );
  await sh(commandsUnder("From a git URL").replace("/path/to/relay", clone), project);
  await expectWholeRelay(join(project, "node_modules/.bin/relay"));
});

test("runs from the files that the Dockerfile gathers", { timeout: TIMEOUT_MS }, async () => {
  const app = await followDockerfile(copyOfCheckout());
  await expectWholeRelay(join(app, "dist/bin/relay.js"));
});
