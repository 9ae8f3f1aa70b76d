import {
  type APIInteractionResponseCallbackData,
  type APIModalInteractionResponseCallbackData,
  ButtonStyle,
  ComponentType,
  TextInputStyle,
} from "discord-api-types/v10";
import type { Message } from "../model/message.js";
import { LIMITS, truncate } from "../rendering/limits.js";

/** Names one of the subcommand's `actions` and its arguments. It travels in the component's id. */
export type ActionCall = readonly [action: string, ...state: (string | number)[]];

export interface Button {
  label: string;
  call: ActionCall;
  danger?: boolean;
  disabled?: boolean;
}

/** A private answer. `text` is markdown; lines that are `undefined` or `false` are left out. */
export interface TextReply {
  text: readonly (string | undefined | false)[];
  preview?: Message | undefined;
  buttons?: readonly Button[];
  file?: { name: string; content: string } | undefined;
}

/** A form with one text box, whose content is the action's last argument. */
export interface ModalReply {
  modal: { title: string; field: string; label: string; hint: string; call: ActionCall };
}

export type Reply = TextReply | ModalReply;

const SEPARATOR = "|";
const MODAL_TITLE_LENGTH = 45;

export function parseCustomId(id: string): { path: string; action: string; state: string[] } {
  const [path = "", action = "", ...state] = id.split(SEPARATOR);
  return { path, action, state };
}

export function messageData(path: string, reply: TextReply): APIInteractionResponseCallbackData {
  const { text, preview, buttons = [] } = reply;
  const lines = [...text, preview?.content && `>>> ${preview.content}`];
  const content = lines.filter((line) => typeof line === "string").join("\n");
  const components = buttons.map(({ label, call, danger, disabled }) => ({
    type: ComponentType.Button as const,
    style: danger ? (ButtonStyle.Danger as const) : (ButtonStyle.Secondary as const),
    custom_id: [path, ...call].join(SEPARATOR),
    label,
    disabled,
  }));
  return {
    content: truncate(content, LIMITS.content),
    embeds: preview?.embed ? [preview.embed] : [],
    components: components.length > 0 ? [{ type: ComponentType.ActionRow, components }] : [],
    allowed_mentions: { parse: [] },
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
