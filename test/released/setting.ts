// What the recorded data refers to, and so what must be the same whenever it is opened.
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { Discord } from "../support/discord/index.js";

export type StoreName = "sqlite" | "postgres";

export const GUILD_ID = "800000000000000001";
export const ADMIN_KEY = "the-operators-own-key";
export const ENCRYPTION_KEY = "the-key-of-the-released-data";
export const SHOP_SECRET = "the-secret-of-the-shop";
export const WAREHOUSE_TOKEN = "the-token-of-the-warehouse";
export const ACCESS_KEY = "a-key-that-came-in-a-header";
export const USED_DELIVERY_ID = "5b1d7c0e-6a53-4c4e-9f0b-000000000001";
export const STEAM_ID = "76561198012345679";
/** Outlasts the project, yet a window this long still starts after 1970. */
export const DECADES = "18000d";

/** The port is in the encrypted configuration. It lies below those that the system hands out. */
const WAREHOUSE_PORT = 28417;
export const WAREHOUSE_URL = `http://127.0.0.1:${WAREHOUSE_PORT}/orders`;

export function settingsFor(discord: Discord) {
  return {
    DISCORD_TOKEN: discord.token,
    DISCORD_API_URL: discord.apiUrl,
    RELAY_ADMIN_KEY: ADMIN_KEY,
    RETENTION: DECADES,
    ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1/32",
  };
}

export function addGuild(discord: Discord) {
  const guild = discord.addGuild("Chernarus", { id: GUILD_ID });
  return {
    guild,
    admin: guild.admin(),
    killfeed: guild.addChannel("killfeed", { id: "800000000000000002" }),
    staff: guild.addChannel("staff", { id: "800000000000000003" }),
  };
}

/** The HTTP destination. It answers with its `status`. */
export async function openWarehouse() {
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    warehouse.requests.push({ headers: request.headers, body });
    response.writeHead(warehouse.status).end();
  });
  const warehouse = {
    status: 200,
    requests: [] as { headers: IncomingHttpHeaders; body: string }[],
    close: () => void server.close().closeAllConnections(),
  };
  // Another run of these tests may have the port for a moment.
  for (let tries = 1; ; tries += 1) {
    try {
      await once(server.listen(WAREHOUSE_PORT, "127.0.0.1"), "listening");
      return warehouse;
    } catch (error) {
      if (tries === 400) throw error;
      await sleep(100);
    }
  }
}
