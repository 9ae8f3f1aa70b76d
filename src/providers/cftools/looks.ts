import { payloadFields } from "../../engine/rendering/payload-fields.js";
import type { Origin } from "../../model/config/source.js";
import type { EventView } from "../../model/events/event.js";
import type { FieldReader, Look, LookField, Span } from "../../model/events/look.js";
import { type CftoolsEventType, EVENT_TYPES, isKnownType } from "./event-types.js";
import { EventFields, KILLER, PLAYER, type PlayerRole, USER, VICTIM } from "./fields.js";
import { isPrivateField } from "./private-fields.js";

type LookBuilder = (event: EventFields) => Look;

const RED = "#e74c3c";
const DARK_RED = "#992d22";
const ORANGE = "#e67e22";
const GOLD = "#f1c40f";
const GREEN = "#2ecc71";
const AQUA = "#1abc9c";
const BLUE = "#3498db";
const GREY = "#95a5a6";

const LOOK_BUILDERS: Record<CftoolsEventType, LookBuilder> = {
  "user.join": (event) => ({
    title: "📥 Player joined",
    color: GREEN,
    headline: [event.who(USER), " joined the server"],
    fields: connectionFields(event, event.field("VPN", "player_vpn")),
  }),
  "user.leave": (event) => ({
    title: "📤 Player left",
    color: GREY,
    headline: [
      event.who(USER),
      " left the server",
      ...clause(" after ", event.text("player_playtime")),
    ],
    fields: connectionFields(event, event.field("Playtime", "player_playtime")),
  }),
  "user.chat": (event) => ({
    title: "💬 Chat",
    color: BLUE,
    headline: [
      event.who(USER),
      event.text("message") ? `: ${event.text("message")}` : " wrote in the chat",
    ],
    fields: [
      ...event.player("Player", USER),
      ...event.field("Channel", "channel"),
      ...event.steam(),
      ...event.field("Message", "message").map((field) => ({ ...field, wide: true })),
    ],
  }),
  "user.kicked": playerAction("🥾 Player kicked", ORANGE, " was kicked from the server"),
  "player.kill": (event) => ({
    title: "💀 Kill",
    color: RED,
    headline: [event.who(KILLER), " killed ", victimOf(event), ...weaponAndRange(event)],
    fields: combatFields(event, "Killer", []),
  }),
  "player.damage": (event) => ({
    title: "🎯 Hit",
    color: ORANGE,
    headline: [
      event.who(KILLER),
      " hit ",
      victimOf(event),
      ...clause(" in the ", event.bodyPart("zone")),
      ...clause(" for ", event.amount("damage", " damage")),
      ...weaponAndRange(event),
    ],
    fields: combatFields(event, "Attacker", [
      ...event.field("Body part", "zone", event.bodyPart("zone")),
      ...event.field("Damage", "damage", event.amount("damage")),
    ]),
  }),
  "player.place": (event) => ({
    title: "🔨 Item placed",
    color: AQUA,
    headline: [event.who(PLAYER), " placed ", event.text("item") || "an item"],
    fields: [
      ...event.profiles(["Player", PLAYER]),
      ...[...event.player("Player", PLAYER), ...event.field("Item", "item")].map(inHeadline),
      ...event.position("Position", "player_position"),
    ],
  }),
  "player.interact": playerAction("✋ Interaction", AQUA, " interacted with something"),
  "player.death": death("🪦 Death", " died"),
  "player.suicide": death("🪦 Suicide", " took their own life"),
  "player.death_environment": death("🌩️ Killed by the environment", " succumbed to the elements"),
  "player.death_starvation": death("🥫 Starved", " starved to death"),
  "player.death_infected": death("🧟 Killed by infected", " was killed by the infected"),
  "player.death_animal": death("🐺 Killed by an animal", " was killed by an animal"),
  "player.death_explosion": death("💥 Killed by an explosion", " died in an explosion"),
  "player.death_falldamage": death("🪂 Fatal fall", " fell to their death"),
  "player.death_blood": death("🩸 Bled out", " bled to death"),
  "player.death_object": (event) => {
    const cause = ` was killed by ${event.text("object") || "an object"}`;
    const look = death("🚧 Killed by an object", cause)(event);
    return {
      ...look,
      fields: [...look.fields, ...event.field("Object", "object").map(inHeadline)],
    };
  },
  "gameserver.downtime": notice("🔴 Server down", RED, "The game server is not responding"),
  "gameserver.downtime_cleared": notice("🟢 Server up", GREEN, "The game server is back online"),
  "gameserver.mod_update": notice("📦 Mod update", GOLD, "A mod on the server has an update"),
  "rcon.restricted": notice("🔒 RCon restricted", GOLD, "RCon access to the server is restricted"),
  "rcon.authentication_error": notice(
    "🔑 RCon login failed",
    RED,
    "CFTools could not log in to RCon. Check the RCon password.",
  ),
};

export function look(
  { type, payload }: EventView,
  read: FieldReader,
  origin?: Origin,
): Look | undefined {
  if (!isKnownType(type)) return undefined;
  const event = new EventFields(read, origin?.map);
  const designed = LOOK_BUILDERS[type](event);
  if ("fieldsKnown" in EVENT_TYPES[type]) return designed;

  const shown = new Set(designed.fields.map((field) => field.path));
  const others = payloadFields(payload, isPrivateField)
    .filter(({ path }) => !shown.has(path))
    .flatMap((field) =>
      field.path.endsWith("_position") ? event.position(field.name, field.path) : field,
    );
  return { ...designed, fields: [...designed.fields, ...others] };
}

function death(title: string, cause: string): LookBuilder {
  return (event) => ({
    title,
    color: DARK_RED,
    headline: [event.who(VICTIM), cause],
    fields: [
      ...event.profiles(["Victim", VICTIM]),
      ...event.player("Victim", VICTIM).map(inHeadline),
      ...event.position("Position", "victim_position"),
    ],
  });
}

/**
 * For event types whose fields are not known. The player may be in the `USER` or the `PLAYER`
 * fields.
 */
function playerAction(title: string, color: string, predicate: string): LookBuilder {
  return (event) => ({
    title,
    color,
    headline: [event.who(USER, PLAYER), predicate],
    fields: [...event.player("Player", event.text(PLAYER.name) ? PLAYER : USER), ...event.steam()],
  });
}

function notice(title: string, color: string, sentence: string): LookBuilder {
  return () => ({ title, color, headline: [sentence], fields: [] });
}

/** Marks a field that repeats the headline, so that it shows only if a style replaces the text. */
function inHeadline(field: LookField): LookField {
  return { ...field, onlyBeside: "own text" };
}

function clause(prefix: string, value: string): Span[] {
  return value ? [prefix, value] : [];
}

function victimOf(event: EventFields): Span {
  return event.isOnePlayer(KILLER, VICTIM) ? "themselves" : event.who(VICTIM);
}

function weaponAndRange(event: EventFields): Span[] {
  const range = event.amount("distance", " m");
  return [
    ...clause(" with ", event.text("weapon")),
    ...clause(" from ", range === "0 m" ? "" : range),
  ];
}

/**
 * Returns the fields of a kill or a hit. Most of them repeat the headline, and so are not shown by
 * default.
 */
function combatFields(event: EventFields, attacker: string, details: LookField[]): LookField[] {
  const headlineFields = [
    ...event.player(attacker, KILLER),
    ...event.player("Victim", VICTIM),
    ...event.field("Weapon", "weapon"),
    ...event.field("Distance", "distance", event.amount("distance", " m")),
    ...details,
  ];
  const victim: [string, PlayerRole] = ["Victim", VICTIM];
  return [
    ...(event.isOnePlayer(KILLER, VICTIM)
      ? event.profiles(victim)
      : event.profiles([attacker, KILLER], victim)),
    ...headlineFields.map(inHeadline),
    ...event.position(`${attacker} position`, "murderer_position"),
    ...event.position("Victim position", "victim_position"),
  ];
}

function connectionFields(event: EventFields, details: LookField[]): LookField[] {
  return [
    ...event.player("Player", USER),
    ...event.steam(),
    ...event.country(),
    ...details,
    ...event.field("IP address", "player_ipv4"),
    ...event.field("BattlEye GUID", "player_guid"),
  ];
}
