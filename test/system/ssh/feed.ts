import { expect } from "vitest";
import type { Channel } from "../../support/discord/index.js";
import { Installation, linesIn, standIn, startBot } from "../../support/harness.js";
import type { Machine } from "./machine.js";

/** A relay with `/relay setup provider:ssh` done, and the install line that it gave. */
export async function sshFeed() {
  const { discord, relay } = await startBot();
  const guild = discord.addGuild();
  const channel = guild.addChannel("logins");
  const reply = await guild.admin({ channel }).run("setup", { provider: "ssh" });
  const line = /^\(echo .*$/m.exec(reply.text)![0];
  return {
    relay,
    channel,
    // The machine's shell is root's already.
    installLine: line.replace("sudo ", ""),
    secret: /RELAY_SECRET=([^"]+)/.exec(line)![1]!,
    url: /--url (\S+)/.exec(line)![1]!,
    installer: installerOf(relay),
  };
}

/** A relay that can pair, and a channel to pair with. */
export async function pairingFeed() {
  const discord = await standIn();
  const relay = await new Installation({
    DISCORD_TOKEN: discord.token,
    DISCORD_API_URL: discord.apiUrl,
    DISCORD_CLIENT_SECRET: discord.clientSecret,
  }).start();
  const channel = discord.addGuild().addChannel("logins");

  /** Runs the installer, and answers its link in the browser: with a channel, or with Cancel. */
  async function pair(machine: Machine, choice?: Channel) {
    const installer = machine.spawn(installerOf(relay));
    const [link] = await installer.waitFor(/http\S+&state=[0-9a-f]{32}\b/);
    await discord.authorize(link, choice);
    return { code: await installer.exited, stderr: installer.stderr };
  }
  return { discord, relay, channel, pair };
}

const installerOf = ({ url }: Installation) => `curl -fsSL ${url}/install.sh | sh -s --`;

/** The addresses that `Machine.logIn` came from, as the channel shows them. */
export const loginsIn = (channel: Channel): string[] =>
  linesIn(channel).flatMap((line) => /\b127\.0\.1\.\d+/.exec(line) ?? []);

/** Order is kept, so once the last login is in, any double of an earlier one would be too. */
export async function expectLogins(channel: Channel, ...addresses: string[]): Promise<void> {
  await expect.poll(() => loginsIn(channel), { timeout: 30_000 }).toEqual(addresses);
}
