import type { Installation } from "./harness.js";

/** `relay tunnel`, as a process of its own. */
export function startAgent(
  machine: Installation,
  url: string,
  to: string,
  token: string,
  env = {},
) {
  return machine.spawn(["tunnel", "--url", url, "--to", to], {
    env: { RELAY_TUNNEL_TOKEN: token, ...env },
  });
}
