import {
  type APIApplicationCommandBasicOption,
  ChannelType,
  ApplicationCommandOptionType as Type,
} from "discord-api-types/v10";
import type { ChannelInfo } from "../rest/channel.js";
import { type Description, descriptionFields } from "./description.js";
import type { Resolved } from "./interaction.js";
import type { Context } from "./subcommand.js";

/** `isMatch` says that the suggestion fits what was typed, although its text may not show that. */
export type Suggestion = string | { name: string; value: string; isMatch?: boolean };

/** Offers values while an option is typed. `others` holds the options filled in so far. */
export type Suggest<For = Context> = (
  context: For,
  typed: string,
  others: Readonly<Record<string, string | undefined>>,
) => Suggestion[] | Promise<Suggestion[]>;

type WithoutName<Each> = Each extends unknown ? Omit<Each, "name"> : never;

/** An option's definition for Discord, which also gives the handler its argument's type. */
export interface Option<Value, For = Context> {
  definition: WithoutName<APIApplicationCommandBasicOption>;
  /** Converts Discord's raw value into the handler's argument. */
  read(raw: string | number | boolean | undefined, resolved: Resolved): Value;
  suggest?: Suggest<For> | undefined;
}

type Resolution<Key extends keyof Resolved> = NonNullable<Resolved[Key]>[string];
export type Attachment = Resolution<"attachments">;

export function text<For = Context>(
  description: Description,
  suggest?: Suggest<For>,
): Option<string | undefined, For> {
  return {
    definition: {
      type: Type.String,
      ...descriptionFields(description),
      ...(suggest && { autocomplete: true }),
    },
    read: (raw) => (raw === undefined ? undefined : String(raw)),
    suggest,
  };
}

export function choice<const Value extends string>(
  description: string,
  values: readonly Value[],
  labelOf: (value: Value) => string = (value) => value,
): Option<Value | undefined> {
  const choices = values.map((value) => ({ name: labelOf(value), value }));
  return {
    definition: { type: Type.String, description, choices },
    read: (raw) => values.find((value) => value === raw),
  };
}

export function flag(description: string): Option<boolean | undefined> {
  return {
    definition: { type: Type.Boolean, description },
    read: (raw) => (raw === undefined ? undefined : raw === true),
  };
}

export function integer(description: string, minimum: number): Option<number | undefined> {
  return {
    definition: { type: Type.Integer, description, min_value: minimum },
    read: (raw) => (raw === undefined ? undefined : Number(raw)),
  };
}

export function channel(description: string): Option<ChannelInfo | undefined> {
  return {
    definition: {
      type: Type.Channel,
      description,
      channel_types: [
        ChannelType.GuildText,
        ChannelType.GuildAnnouncement,
        ChannelType.GuildVoice,
        ChannelType.PublicThread,
        ChannelType.PrivateThread,
        ChannelType.AnnouncementThread,
        ChannelType.GuildForum,
        ChannelType.GuildMedia,
      ],
    },
    read: (raw, { channels }) => channels?.[String(raw)],
  };
}

export function role(description: string): Option<Resolution<"roles"> | undefined> {
  return {
    definition: { type: Type.Role, description },
    read: (raw, { roles }) => roles?.[String(raw)],
  };
}

export function attachment(description: string): Option<Attachment | undefined> {
  return {
    definition: { type: Type.Attachment, description },
    read: (raw, { attachments }) => attachments?.[String(raw)],
  };
}

/** Makes an option required. Discord then never sends the command without a value for it. */
export function required<Value, For>(option: Option<Value | undefined, For>): Option<Value, For> {
  return { ...option, definition: { ...option.definition, required: true } } as Option<Value, For>;
}
