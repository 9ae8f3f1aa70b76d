import { UserError } from "../lib/errors.js";
import type { Settings } from "../settings/settings.js";
import { runAgent } from "../tunnel-agent/agent.js";
import { stopSignal } from "./stop-signal.js";

export interface TunnelOptions {
  url: string;
  to: string;
}

export async function tunnel(
  { RELAY_TUNNEL_TOKEN: token = "" }: Settings,
  { url, to }: TunnelOptions,
): Promise<void> {
  if (!/^[!-~]+$/.test(token))
    throw new UserError(
      "Set RELAY_TUNNEL_TOKEN to the token that the relay showed when the tunnel was made.",
    );
  await runAgent({
    relay: url,
    service: parseServiceUrl(to),
    token,
    print: console.log,
    signal: stopSignal(),
  });
}

/** Parses `--to`. A port alone, or a host and port without a scheme, means plain HTTP. */
function parseServiceUrl(typed: string): URL {
  const address = /^\d+$/.test(typed) ? `localhost:${typed}` : typed;
  const url = address.includes("://") ? address : `http://${address}`;
  if (/^https?:/i.test(url) && URL.canParse(url)) return new URL(url);
  throw new UserError("--to is the service's address, such as http://localhost:8080.");
}
