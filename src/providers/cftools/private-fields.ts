import type { SensitiveContent } from "../core/provider.js";

export const SENSITIVE_CONTENT: readonly SensitiveContent[] = [
  { name: "players' chat (direct chat too)", paths: ["message"], isInHeadline: true },
  { name: "Steam IDs", paths: ["player_steam64"] },
  { name: "each player's country", paths: ["player_country", "player_country_code"] },
  { name: "VPN use", paths: ["player_vpn"] },
  { name: "IP addresses", paths: ["player_ipv4"] },
  { name: "BattlEye GUIDs", paths: ["player_guid"] },
  { name: "positions", paths: ["murderer_position", "victim_position", "player_position"] },
];

const PRIVATE_WORD =
  /^(ip(v[46])?|(ip)?addr(ess)?(es)?|(be)?guid|pos|position|location|coord|coordinate|[xyz])s?$/;

/**
 * Whether a field holds an address, a GUID or a position. It checks the words in the path, so that
 * fields that CFTools adds later are covered too.
 */
export function isPrivateField(path: string): boolean {
  return path
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^a-z\d]+/)
    .some((word) => PRIVATE_WORD.test(word));
}
