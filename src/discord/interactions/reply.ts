import {
  type APIButtonComponentWithCustomId,
  type APIInteractionResponseCallbackData,
  type APIModalInteractionResponseCallbackData,
  type APIStringSelectComponent,
  ButtonStyle,
  ComponentType,
  TextInputStyle,
} from "discord-api-types/v10";
import { acceptableEmbed } from "../../engine/rendering/acceptable.js";
import { hasLink, SUPPRESS_EMBEDS } from "../../engine/rendering/discord-body.js";
import { cleanText } from "../../engine/rendering/escape.js";
import { clip, LIMITS, truncate } from "../../engine/rendering/limits.js";
import type { Message } from "../../model/events/message.js";
import { embedsOf } from "../../model/events/message.js";

/** Names one of the subcommand's `actions` and its arguments. It travels in the component's id. */
export type ActionCall = readonly [action: string, ...state: (string | number)[]];

export interface Button {
  label: string;
  call: ActionCall;
  danger?: boolean;
  disabled?: boolean;
}

/** A select menu. The picked values are passed as the action's last arguments. */
export interface Menu {
  placeholder: string;
  options: readonly { label: string; value: string; description?: string | undefined }[];
  call: ActionCall;
  takesSeveral?: boolean;
}

/**
 * A reply that only the user sees. `text` is markdown; `undefined` and `false` lines are left out.
 */
export interface TextReply {
  text: readonly (string | undefined | false)[];
  /** An event's message to show below the text. */
  preview?: Message | undefined;
  buttons?: readonly Button[];
  menu?: Menu | undefined;
  /** For a button or menu: sends a new message instead of updating the one that was clicked. */
  isNewMessage?: boolean;
  file?: { name: string; content: string } | undefined;
}

/** A form with one text box, whose content is the action's last argument. */
export interface ModalReply {
  modal: { title: string; field: string; label: string; hint: string; call: ActionCall };
}

export type Reply = TextReply | ModalReply;

const SEPARATOR = "|";
const MODAL_TITLE_LENGTH = 45;
const OPTION_LENGTH = 100;
export const MAX_MENU_OPTIONS = 25;

export function parseCustomId(id: string): { path: string; action: string; state: string[] } {
  const [path = "", action = "", ...state] = id.split(SEPARATOR);
  return { path, action, state };
}

export function messageData(path: string, reply: TextReply): APIInteractionResponseCallbackData {
  const { text, preview, buttons = [], menu } = reply;
  const lines = [...text, preview?.content && `>>> ${preview.content}`];
  const content = lines.filter((line) => typeof line === "string").join("\n");
  // A preview's buttons are only shown, since there is no event for them to act on.
  const previewButtons = (preview?.buttons ?? []).map(
    ({ label }, index): Button => ({ label, call: ["preview", index], disabled: true }),
  );
  const rows = [
    previewButtons.map((button) => buttonData(path, button)),
    menu ? [selectData(path, menu)] : [],
    buttons.map((button) => buttonData(path, button)),
  ];
  return {
    content: truncate(content, LIMITS.content),
    embeds: preview ? embedsOf(preview).map(acceptableEmbed) : [],
    flags: !preview?.embed && hasLink(content) ? SUPPRESS_EMBEDS : 0,
    components: rows
      .filter((row) => row.length > 0)
      .map((row) => ({ type: ComponentType.ActionRow, components: row })),
    allowed_mentions: { parse: [] },
  };
}

function buttonData(
  path: string,
  { label, call, danger, disabled }: Button,
): APIButtonComponentWithCustomId {
  return {
    type: ComponentType.Button,
    style: danger ? ButtonStyle.Danger : ButtonStyle.Secondary,
    custom_id: [path, ...call].join(SEPARATOR),
    label,
    disabled,
  };
}

function selectData(path: string, menu: Menu): APIStringSelectComponent {
  const short = (text: string): string => clip(cleanText(text), OPTION_LENGTH);
  return {
    type: ComponentType.StringSelect,
    custom_id: [path, ...menu.call].join(SEPARATOR),
    placeholder: menu.placeholder,
    max_values: menu.takesSeveral ? menu.options.length : 1,
    options: menu.options.map(({ label, value, description }) => ({
      label: short(label) || "…",
      value,
      description: description && short(description),
    })),
  };
}

export function modalData(
  path: string,
  { modal }: ModalReply,
): APIModalInteractionResponseCallbackData {
  return {
    custom_id: [path, ...modal.call].join(SEPARATOR),
    title: truncate(modal.title, MODAL_TITLE_LENGTH),
    components: [
      {
        type: ComponentType.Label,
        label: modal.label,
        description: modal.hint,
        component: {
          type: ComponentType.TextInput,
          custom_id: modal.field,
          style: TextInputStyle.Short,
        },
      },
    ],
  };
}
