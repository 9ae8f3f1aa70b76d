import { payloadFields } from "../../engine/rendering/payload-fields.js";
import { english } from "../../languages/english.js";
import type { NamesUnder, Translator } from "../../languages/translator.js";
import type { Origin } from "../../model/config/source.js";
import type { EventView } from "../../model/events/event.js";
import type { FieldReader, Look, LookField, Span } from "../../model/events/look.js";
import { type CftoolsEventType, EVENT_TYPES, isKnownType } from "./event-types.js";
import {
  EventFields,
  KILLER,
  type Label,
  PLAYER,
  type PlayerRole,
  USER,
  VICTIM,
} from "./fields.js";
import { isPrivateField } from "./private-fields.js";

type LookBuilder = (event: EventFields) => Look;

/** A card has the sentences `cftools.<name>.title` and `cftools.<name>` in the catalogues. */
type CardName =
  NamesUnder<"cftools"> extends infer Key
    ? Key extends `${infer Name}.title`
      ? Name
      : never
    : never;
/** The cards whose headline needs no value but the player. */
type SimpleCard = Exclude<CardName, "leave" | "kill" | "hit" | "place">;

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
    title: titleOf(event, "📥", "join"),
    color: GREEN,
    headline: event.t.spans("cftools.join", { player: event.who(USER) }),
    fields: connectionFields(
      event,
      event.field("VPN", "player_vpn", event.t.word("answer", event.text("player_vpn"))),
    ),
  }),
  "user.leave": (event) => ({
    title: titleOf(event, "📤", "leave"),
    color: GREY,
    headline: event.t.spans("cftools.leave", {
      player: event.who(USER),
      playtime: event.playtime(),
    }),
    fields: connectionFields(
      event,
      event.field(event.label("playtime"), "player_playtime", event.playtime()),
    ),
  }),
  "user.chat": (event) => ({
    title: titleOf(event, "💬", "chat"),
    color: BLUE,
    headline: event.text("message")
      ? [event.who(USER), `: ${event.text("message")}`]
      : event.t.spans("cftools.chat", { player: event.who(USER) }),
    fields: [
      ...event.player("player", USER),
      ...event.field(event.label("channel"), "channel"),
      ...event.steam(),
      ...event.field(event.label("message"), "message").map((field) => ({ ...field, wide: true })),
    ],
  }),
  "user.kicked": playerAction("🥾", "kick", ORANGE),
  "player.kill": (event) => ({
    title: titleOf(event, "💀", "kill"),
    color: RED,
    headline: combatHeadline(event, "kill"),
    fields: combatFields(event, "killer", []),
  }),
  "player.damage": (event) => ({
    title: titleOf(event, "🎯", "hit"),
    color: ORANGE,
    headline: combatHeadline(event, "hit"),
    fields: combatFields(event, "attacker", [
      ...event.field(event.label("bodyPart"), "zone", event.bodyPart("zone")),
      ...event.field(event.label("damage"), "damage", event.amount("damage")),
    ]),
  }),
  "player.place": (event) => {
    const values = { player: event.who(PLAYER), item: event.text("item") };
    return {
      title: titleOf(event, "🔨", "place"),
      color: AQUA,
      headline: event.t.spans(values.item ? "cftools.place" : "cftools.place.unknown", values),
      fields: [
        ...event.profiles(["player", PLAYER]),
        ...[...event.player("player", PLAYER), ...event.field(event.label("item"), "item")].map(
          inHeadline,
        ),
        ...event.position(event.label("position"), "player_position"),
      ],
    };
  },
  "player.interact": playerAction("✋", "interact", AQUA),
  "player.death": death("🪦", "death"),
  "player.suicide": death("🪦", "suicide"),
  "player.death_environment": death("🌩️", "environment"),
  "player.death_starvation": death("🥫", "starvation"),
  "player.death_infected": death("🧟", "infected"),
  "player.death_animal": death("🐺", "animal"),
  "player.death_explosion": death("💥", "explosion"),
  "player.death_falldamage": death("🪂", "fall"),
  "player.death_blood": death("🩸", "blood"),
  "player.death_object": (event) => {
    const look = death("🚧", "object")(event);
    const values = { player: event.who(VICTIM), object: event.text("object") };
    return {
      ...look,
      ...(values.object && { headline: event.t.spans("cftools.object.named", values) }),
      fields: [...look.fields, ...event.field(event.label("object"), "object").map(inHeadline)],
    };
  },
  "gameserver.downtime": notice("🔴", "down", RED),
  "gameserver.downtime_cleared": notice("🟢", "up", GREEN),
  "gameserver.mod_update": notice("📦", "modUpdate", GOLD),
  "rcon.restricted": notice("🔒", "rconRestricted", GOLD),
  "rcon.authentication_error": notice("🔑", "rconLogin", RED),
};

export function look(
  { type, payload }: EventView,
  read: FieldReader,
  origin?: Origin,
  t: Translator = english,
): Look | undefined {
  if (!isKnownType(type)) return undefined;
  const event = new EventFields(read, origin?.map, t);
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

function titleOf({ t }: EventFields, emoji: string, card: CardName): string {
  return `${emoji} ${t.text(`cftools.${card}.title`)}`;
}

function death(emoji: string, card: SimpleCard): LookBuilder {
  return (event) => ({
    title: titleOf(event, emoji, card),
    color: DARK_RED,
    headline: event.t.spans(`cftools.${card}`, { player: event.who(VICTIM) }),
    fields: [
      ...event.profiles(["victim", VICTIM]),
      ...event.player("victim", VICTIM).map(inHeadline),
      ...event.position(event.label("position"), "victim_position"),
    ],
  });
}

/**
 * For event types whose fields are not known. The player may be in the `USER` or the `PLAYER`
 * fields.
 */
function playerAction(emoji: string, card: SimpleCard, color: string): LookBuilder {
  return (event) => ({
    title: titleOf(event, emoji, card),
    color,
    headline: event.t.spans(`cftools.${card}`, { player: event.who(USER, PLAYER) }),
    fields: [...event.player("player", event.text(PLAYER.name) ? PLAYER : USER), ...event.steam()],
  });
}

function notice(
  emoji: string,
  card: "down" | "up" | "modUpdate" | "rconRestricted" | "rconLogin",
  color: string,
): LookBuilder {
  return (event) => ({
    title: titleOf(event, emoji, card),
    color,
    headline: [event.t.text(`cftools.${card}`)],
    fields: [],
  });
}

/** Marks a field that repeats the headline, so that it shows only if a style replaces the text. */
function inHeadline(field: LookField): LookField {
  return { ...field, onlyBeside: "own text" };
}

function combatHeadline(event: EventFields, card: "kill" | "hit"): Span[] {
  const key = event.isOnePlayer(KILLER, VICTIM)
    ? (`cftools.${card}.self` as const)
    : (`cftools.${card}` as const);
  return event.t.spans(key, {
    attacker: event.who(KILLER),
    victim: event.who(VICTIM),
    bodyPart: event.bodyPart("zone"),
    damage: event.amount("damage", "damage"),
    weapon: event.text("weapon"),
    distance: event.amount("distance") === "0" ? undefined : event.amount("distance", "metres"),
  });
}

/**
 * Returns the fields of a kill or a hit. Most of them repeat the headline, and so are not shown by
 * default.
 */
function combatFields(event: EventFields, attacker: Label, details: LookField[]): LookField[] {
  const headlineFields = [
    ...event.player(attacker, KILLER),
    ...event.player("victim", VICTIM),
    ...event.field(event.label("weapon"), "weapon"),
    ...event.field(event.label("distance"), "distance", event.amount("distance", "metres")),
    ...details,
  ];
  const victim: [Label, PlayerRole] = ["victim", VICTIM];
  const positionOf = (label: Label): string =>
    event.t.text("field.positionOf", { role: event.label(label) });
  return [
    ...(event.isOnePlayer(KILLER, VICTIM)
      ? event.profiles(victim)
      : event.profiles([attacker, KILLER], victim)),
    ...headlineFields.map(inHeadline),
    ...event.position(positionOf(attacker), "murderer_position"),
    ...event.position(positionOf("victim"), "victim_position"),
  ];
}

function connectionFields(event: EventFields, details: LookField[]): LookField[] {
  return [
    ...event.player("player", USER),
    ...event.steam(),
    ...event.country(),
    ...details,
    ...event.field(event.label("address"), "player_ipv4"),
    ...event.field("BattlEye GUID", "player_guid"),
  ];
}
