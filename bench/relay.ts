import { resolve } from "node:path";
import { RELAY } from "../test/support/program.js";
import { Server } from "./server.js";
import type { Store } from "./store.js";

/** RELAY_PROGRAM names another build's relay.js, to compare two versions. */
export const PROGRAM = resolve(process.env.RELAY_PROGRAM || RELAY);
export const ADMIN_KEY = "the-key-of-the-benchmark";

export interface DiscordAccess {
  token: string;
  apiUrl: string;
}

/** The built program with its defaults, and the stand-in as its Discord. */
export function launchRelay(store: Store, discord: DiscordAccess, env: object = {}): Server {
  return new Server({
    args: [PROGRAM, "start"],
    folder: store.folder,
    // Away from the checkout, so that no .env or config.json of a real installation is read.
    cwd: store.folder,
    env: {
      ...store.settings,
      HOST: "127.0.0.1",
      PORT: "0",
      RELAY_ADMIN_KEY: ADMIN_KEY,
      RELAY_ENCRYPTION_KEY: "the-encryption-key-of-the-benchmark",
      DISCORD_TOKEN: discord.token,
      DISCORD_API_URL: discord.apiUrl,
      ...env,
    },
  });
}

/** Its URL, once the bot is connected. */
export async function whenReady(relay: Server): Promise<string> {
  await relay.printed(/Connected as/);
  return relay.url();
}
