import { english } from "../../languages/english.js";
import type { NamesUnder, Translator } from "../../languages/translator.js";
import { parseDuration } from "../../lib/duration.js";
import { parsePosition } from "../../lib/position.js";
import type { FieldReader, LookField, Span, StyledSpan } from "../../model/events/look.js";
import { joined } from "../looks/partial-look.js";
import { mapUrl } from "./maps.js";
import { isPrivateField } from "./private-fields.js";

/** The payload fields that hold one player's name and CFTools id. */
export interface PlayerRole {
  name: string;
  id: string;
}

export const USER: PlayerRole = { name: "player_name", id: "cftools_id" };
export const PLAYER: PlayerRole = { name: "player", id: "player_id" };
export const VICTIM: PlayerRole = { name: "victim", id: "victim_id" };
export const KILLER: PlayerRole = { name: "murderer", id: "murderer_id" };

/** The name of a field on a card. */
export type Label = Exclude<NamesUnder<"field">, "idOf" | "positionOf">;

const BODY_SIDE = /^(left|right)(?=[a-z])/;

/** Reads a time such as "47 minutes, 12 seconds", in milliseconds. */
export function parsePlaytime(text: string): number | undefined {
  // `parseDuration` is for settings, and refuses a duration of nothing.
  if (/^(0 \w+[, ]*)+$/.test(text)) return 0;
  return parseDuration(text.replace(/,|\band\b/g, " "));
}

/** Formats one event's values as parts of a look. A missing value gives an empty result. */
export class EventFields {
  constructor(
    private readonly read: FieldReader,
    private readonly map: string | undefined,
    readonly t: Translator,
  ) {}

  /**
   * Returns a scalar value as text. An object gives "", because it could contain a private value.
   */
  text(path: string): string {
    const value = this.read(path);
    return value === undefined || typeof value === "object" ? "" : String(value).trim();
  }

  /** Formats a number, rounded to one decimal place. */
  amount(path: string, unit?: NamesUnder<"unit">): string {
    const text = this.text(path);
    const rounded = Math.round(Number(text) * 10) / 10;
    if (!text || !Number.isFinite(rounded)) return text;
    const amount = this.t.number(rounded || 0, { useGrouping: false });
    return unit ? this.t.text(`unit.${unit}`, { amount }) : amount;
  }

  /** CFTools writes the time in English words, which an English card keeps. */
  playtime(): string {
    const text = this.text("player_playtime");
    const ms = this.t === english ? undefined : parsePlaytime(text);
    if (ms === undefined) return text;
    return ms > 0 ? this.t.duration(ms) : this.t.hours(0);
  }

  label(name: Label): string {
    return this.t.text(`field.${name}`);
  }

  bodyPart(path: string): string {
    return this.t.word("bodyPart", this.text(path).toLowerCase().replace(BODY_SIDE, "$1 "));
  }

  /** Returns the name of the first of `roles` that the event has, for use in a headline. */
  who(...roles: PlayerRole[]): StyledSpan {
    const name = roles.map((role) => this.text(role.name)).find(Boolean);
    return { text: name ?? this.t.text("cftools.someone"), bold: name !== undefined };
  }

  field(name: string, path: string, value: Span = this.text(path)): LookField[] {
    const text = typeof value === "string" ? value : value.text;
    return text ? [{ path, name, value: [value], hidden: isPrivateField(path) }] : [];
  }

  /**
   * Returns a field with the player's name linked to their profile, and a hidden field with their
   * id, which a style can choose to show.
   */
  player(label: Label, role: PlayerRole): LookField[] {
    const [title, url] = [this.label(label), this.#profileOf(role)];
    return [
      ...this.field(title, role.name, { text: this.text(role.name), url }),
      ...this.field(this.t.text("field.idOf", { role: title }), role.id, {
        text: this.text(role.id),
        url,
      }).map(hide),
    ];
  }

  /** Returns a field with links to the profiles of players whom the headline already names. */
  profiles(...people: [label: Label, role: PlayerRole][]): LookField[] {
    const links = people.flatMap(([label, role]) => {
      const url = this.#profileOf(role);
      return url ? { text: this.label(label), url, isLabel: true } : [];
    });
    const name = this.label(links.length > 1 ? "profiles" : "profile");
    return links.length > 0
      ? [{ path: "profiles", name, value: joined(" · ", ...links), onlyBeside: "headline" }]
      : [];
  }

  /** Compares by id where possible, because several players can have the default name Survivor. */
  isOnePlayer(one: PlayerRole, other: PlayerRole): boolean {
    const part = this.text(one.id) && this.text(other.id) ? "id" : "name";
    return this.text(one[part]) !== "" && this.text(one[part]) === this.text(other[part]);
  }

  #profileOf(role: PlayerRole): string | undefined {
    const id = this.text(role.id);
    return /^[\w-]{1,64}$/.test(id) ? `https://app.cftools.cloud/profile/${id}` : undefined;
  }

  steam(): LookField[] {
    const id = this.text("player_steam64");
    const link = /^\d{17}$/.test(id) && { url: `https://steamcommunity.com/profiles/${id}` };
    return id === "0" ? [] : this.field("Steam ID", "player_steam64", { text: id, ...link });
  }

  country(): LookField[] {
    const code = this.text("player_country_code");
    const flag = flagOf(code);
    // CFTools names the country in English.
    const translated = flag && this.t !== english ? this.t.country(code) : undefined;
    const name = translated ?? (this.text("player_country") || code);
    return this.field(this.label("country"), "player_country", `${flag} ${name}`.trim());
  }

  position(name: string, path: string): LookField[] {
    const position = parsePosition(this.text(path));
    if (!position) return this.field(name, path);
    return this.field(name, path, {
      text: `${position.x} / ${position.y}`,
      url: mapUrl(position, this.map),
    });
  }
}

function hide(field: LookField): LookField {
  return { ...field, hidden: true };
}

/** A flag emoji is its country's two letters, written as regional indicators. */
function flagOf(code: string): string {
  if (!/^[A-Z]{2}$/.test(code)) return "";
  return String.fromCodePoint(...[...code].map((letter) => letter.charCodeAt(0) - 65 + 0x1f1e6));
}
