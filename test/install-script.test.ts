import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { Installation } from "./support/harness.js";

async function servedScript(env: Installation["env"] = {}): Promise<string> {
  const relay = await new Installation(env).start();
  const response = await fetch(`${relay.url}/install.sh`);
  expect(response.status).toBe(200);
  expect(response.headers.get("content-type")).toMatch(/^text\/plain/);
  return response.text();
}

const sh = (input: string, ...args: string[]) =>
  spawnSync("sh", ["-s", "--", ...args], { input, encoding: "utf8" });

test("knows the relay's address, even one that a shell would act on", async () => {
  const PUBLIC_URL = "https://relay.example.com/it's/$(false)/$&";
  const { status, stdout } = sh(await servedScript({ PUBLIC_URL }), "--help");
  expect(status).toBe(0);
  expect(stdout).toContain(`curl -fsSL ${PUBLIC_URL}/install.sh`);
});

test("does nothing when the download is cut off", async () => {
  const script = await servedScript();
  const end = script.lastIndexOf("}");
  for (let length = end; length > 0; length -= 499) {
    expect(sh(script.slice(0, length), "--help").stdout).toBe("");
  }
});

test("names a wrong option and what to do about it", async () => {
  const script = await servedScript();
  const complaints: [string[], string][] = [
    [["--dry"], "Unknown option --dry. See --help."],
    [["--url"], "--url needs a value"],
    [["--url", "relay.example.com"], "must be an http or https address"],
    [["--url", 'https://relay.example.com/"\noutput=x'], "must be an http or https address"],
    [["--source=file"], "--source is rsyslog or journal"],
    [["--secret", "hunter2"], "Other users can read arguments"],
    [["--pair", "--url", "https://relay.example.com"], "--pair takes no URL"],
  ];
  for (const [args, complaint] of complaints) {
    expect(sh(script, "--dry-run", ...args)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(complaint),
    });
  }
});

test("is still served when Discord is away, and then says why it cannot pair", async () => {
  const relay = new Installation({ DISCORD_TOKEN: "a.b.c", DISCORD_CLIENT_SECRET: "secret" });
  const [, url] = await relay.spawn(["start"]).waitFor(/listens at (http:\S+)/);
  const script = await (await fetch(`${url}/install.sh`)).text();
  expect(script).toContain("WHY_NO_PAIRING='This relay cannot pair right now.");
});
