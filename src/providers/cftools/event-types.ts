import type { EventType } from "../core/provider.js";

const MARA = "64b1f0c2a7d94e3b8c5a1d20";
const BORIS = "5f9e27ab30c146d8b2e4f7a9";
const AIRFIELD = "<X: 4612.4, Y: 10318.9, Z: 339.2>";
const TREELINE = "<X: 4790.1, Y: 10142.3, Z: 341.7>";

const user = { cftools_id: MARA, player_name: "Mara" };
const connection = {
  ...user,
  player_ipv4: "203.0.113.42",
  player_guid: "9c1d4e7fa2b85036c4d9e1f07a3b6c58",
  player_steam64: 76561198012345679n,
  player_country: "Czechia",
  player_country_code: "CZ",
};
const victim = { victim: "Boris", victim_id: BORIS };
const locatedVictim = { ...victim, victim_position: TREELINE };
const shot = {
  ...locatedVictim,
  murderer: "Mara",
  murderer_id: MARA,
  murderer_position: AIRFIELD,
  weapon: "IJ-70",
  distance: 250.5,
};

/** For a type without `fieldsKnown`, the sample is a guess at the likely fields, or is empty. */
export const EVENT_TYPES = {
  "user.join": {
    description: "A player joined the server",
    sample: { ...connection, player_vpn: "No" },
    fieldsKnown: true,
  },
  "user.leave": {
    description: "A player left the server",
    sample: { ...connection, player_playtime: "47 minutes, 12 seconds" },
    fieldsKnown: true,
  },
  "user.chat": {
    description: "A player wrote in the chat",
    sample: { ...user, channel: "Side", message: "Anyone near the airfield? I need a bandage." },
  },
  "user.kicked": { description: "A player was kicked", sample: user },
  "player.kill": { description: "A player killed another", sample: shot, fieldsKnown: true },
  "player.damage": {
    description: "A player hit another",
    sample: { ...shot, zone: "leftleg", damage: 18.4 },
    fieldsKnown: true,
  },
  "player.place": {
    description: "A player placed an item",
    sample: {
      player: "Mara",
      player_id: MARA,
      player_position: AIRFIELD,
      player_position_x: 4612.4,
      player_position_y: 10318.9,
      player_position_z: 339.2,
      item: "FenceKit",
    },
    fieldsKnown: true,
  },
  "player.interact": {
    description: "A player interacted with something",
    sample: { player: "Mara", player_id: MARA },
  },
  "player.death": { description: "A player died", sample: victim },
  "player.suicide": { description: "A player took their own life", sample: victim },
  "player.death_environment": {
    description: "A player died of the environment",
    sample: locatedVictim,
    fieldsKnown: true,
  },
  "player.death_starvation": {
    description: "A player starved",
    sample: locatedVictim,
    fieldsKnown: true,
  },
  "player.death_infected": { description: "Infected killed a player", sample: victim },
  "player.death_animal": { description: "An animal killed a player", sample: victim },
  "player.death_explosion": { description: "An explosion killed a player", sample: victim },
  "player.death_falldamage": { description: "A player fell to their death", sample: victim },
  "player.death_blood": { description: "A player bled out", sample: victim },
  "player.death_object": {
    description: "An object killed a player",
    sample: { ...victim, object: "BearTrap" },
  },
  "gameserver.downtime": { description: "The server went down", sample: {} },
  "gameserver.downtime_cleared": { description: "The server is back up", sample: {} },
  "gameserver.mod_update": { description: "One of the server's mods was updated", sample: {} },
  "rcon.restricted": { description: "RCon access was restricted", sample: {} },
  "rcon.authentication_error": { description: "The RCon login was refused", sample: {} },
} satisfies Record<string, EventType>;

export type CftoolsEventType = keyof typeof EVENT_TYPES;

export function isKnownType(type: string): type is CftoolsEventType {
  return Object.hasOwn(EVENT_TYPES, type);
}
