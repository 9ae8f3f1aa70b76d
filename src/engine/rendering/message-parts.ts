import { english } from "../../languages/english.js";
import type { Translator } from "../../languages/translator.js";
import { type Json, type JsonObject, textOf } from "../../lib/json.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import type { Style } from "../../model/config/style.js";
import type { EventView } from "../../model/events/event.js";
import type { Look, LookField } from "../../model/events/look.js";
import { barePath, compilePath } from "../matching/paths.js";
import { cleanText } from "./escape.js";
import { clip, LIMITS } from "./limits.js";
import { payloadFields, plainField } from "./payload-fields.js";
import { spansToMarkdown } from "./spans.js";
import { type CompiledTemplate, compileCost, compileTemplate, renderTemplate } from "./template.js";

export interface RenderInput {
  event: EventView;
  /** Without a look, the payload's fields are listed. */
  look: Look | undefined;
  style: Style;
  /** Writes the words that Relay adds. The default is English. */
  t?: Translator;
  label?: string | undefined;
  sourceName?: string | undefined;
  isPrivateField?: ((path: string) => boolean) | undefined;
  /** More template variables, which `style.fields` can name too. */
  variables?: JsonObject | undefined;
  /** A small trailing remark. */
  note?: string | undefined;
}

export interface MessageField {
  name: string;
  value: string;
  inline: boolean;
}

/**
 * A message's content, before a layout arranges it. All is markdown except `label` and `remarks`.
 */
export interface MessageParts {
  label: string;
  title: string;
  headline: string;
  /**
   * The style's rendered title and text, each empty if absent or blank. `readsEvent` says whether
   * either template reads a payload field.
   */
  styled: { title: string; text: string; readsEvent: boolean };
  fields: MessageField[];
  /** How many more fields there are than one message can hold. */
  overflow: number;
  remarks: string[];
}

const MAX_NOTE = 200;
const MAX_FIELD_NAME = 100;

type TemplateSlot = "title" | "text";
const compiled = new WeakMap<Style, Partial<Record<TemplateSlot, CompiledTemplate>>>();

export function messagePartsOf(input: RenderInput): MessageParts {
  const { event, look, label = "", note = "", t = english } = input;
  const styled = applyTemplates(input);
  const fields = chooseFields(input, Boolean(styled?.text));
  const maxFields = (input.style.fields ? undefined : look?.maxFields) ?? LIMITS.fields;
  return {
    label: cleanText(clip(label, LIMITS.author)),
    title: spansToMarkdown([look?.title ?? event.type], LIMITS.title) || "Event",
    headline: spansToMarkdown(look?.headline ?? [], LIMITS.description),
    styled: styled ?? { title: "", text: "", readsEvent: false },
    fields: fields.slice(0, maxFields).flatMap(toMessageField),
    overflow: Math.max(0, fields.length - maxFields),
    remarks: [cleanText(clip(note, MAX_NOTE)), styled ? "" : t.text("post.templateFailed")].filter(
      Boolean,
    ),
  };
}

/** Undefined when a template fails. The error is dropped, because it may quote hidden values. */
function applyTemplates(input: RenderInput): MessageParts["styled"] | undefined {
  try {
    const title = templateOf(input.style, "title");
    const text = templateOf(input.style, "text");
    return {
      title: title ? renderTemplate(title, input) : "",
      text: text ? renderTemplate(text, input) : "",
      readsEvent: Boolean(title?.paths.length || text?.paths.length),
    };
  } catch {
    return undefined;
  }
}

function templateOf(style: Style, slot: TemplateSlot): CompiledTemplate | undefined {
  const source = style[slot];
  if (source === undefined) return undefined;
  const templates = compiled.get(style) ?? {};
  compiled.set(style, templates);
  if (templates[slot]) return templates[slot];
  chargeCpu(compileCost(source));
  templates[slot] = compileTemplate(source);
  return templates[slot];
}

/** The fields that the message lists under its text. */
export function chooseFields(input: RenderInput, hasOwnText: boolean): LookField[] {
  const { event, look, style, isPrivateField } = input;
  if (style.fields) return style.fields.flatMap((path) => namedField(path, input) ?? []);
  // In the text layout, the headline or the style's text is the whole message.
  if (style.layout === "text" && (look?.headline.length || look?.finished || style.text)) return [];
  const fields = look?.fields ?? payloadFields(event.payload, isPrivateField);
  const unwanted = hasOwnText && !style.compact ? "headline" : "own text";
  return fields.filter((field) => !field.hidden && field.onlyBeside !== unwanted);
}

function namedField(path: string, { event, look, variables }: RenderInput): LookField | undefined {
  const bare = barePath(path) || path;
  const lookField = look?.fields.find((each) => each.path === bare);
  if (lookField) return lookField;
  const value = readField(path, event, variables);
  // Charge by size, because each of a style's fields may name the whole payload.
  chargeCpu(5 * textOf(value ?? "").length);
  return plainField(bare, value);
}

function readField(path: string, event: EventView, variables: JsonObject = {}): Json | undefined {
  try {
    const read = compilePath(path);
    const variable = barePath(path) ? read({ payload: variables, headers: {} }) : undefined;
    return variable ?? read(event);
  } catch {
    // A malformed path names no field.
    return undefined;
  }
}

function toMessageField(field: LookField): MessageField[] {
  const name = spansToMarkdown([field.name], MAX_FIELD_NAME) || "Value";
  const value = spansToMarkdown(field.value, LIMITS.fieldValue);
  return value ? [{ name, value, inline: !field.wide }] : [];
}
