import { truncate } from "../../engine/rendering/limits.js";
import { colorNumber, parseColor } from "../../lib/color.js";
import type { Json, JsonObject } from "../../lib/json.js";
import { PayloadReader } from "../looks/payload-reader.js";
import { linkOf, slackLiteralToMarkdown, slackToMarkdown, slackToText } from "./slack-markup.js";

const MAX_PARTS = 50;
const MAX_TABLE_ROWS = 100;
/** About twice the length that any part of a Discord message can hold. */
const MAX_TEXT_LENGTH = 8000;
const COLORS = new Map([
  ["good", "#2eb886"],
  ["warning", "#daa038"],
  ["danger", "#a30200"],
]);

/** Converts a message in Slack's format to a body for Discord's Execute Webhook. */
export function slackAsDiscord(payload: Json, textAt = "text"): JsonObject {
  const message = new PayloadReader("", payload);
  const attachments = message.items("attachments", MAX_PARTS);
  // When a message has blocks, Slack uses its text only for notifications.
  const isLiteral = message.at("mrkdwn").payload === false;
  const text = blocksIn(message) || (isLiteral ? literal : markdown)(message, textAt);
  const buttons = [message, ...attachments].flatMap(buttonsIn);
  return {
    username: message.text("username"),
    avatar_url: message.text("icon_url"),
    content: lines([text, ...attachments.map((each) => markdown(each, "pretext"))]),
    embeds: [...accessoryImagesIn(message).map(thumbnailEmbed), ...attachments.flatMap(embedsOf)],
    ...(buttons.length > 0 && { components: [{ type: 1, components: buttons }] }),
  };
}

/** An attachment's actions and the buttons beside sections, as Discord's buttons. */
function buttonsIn(parent: PayloadReader): JsonObject[] {
  const accessories = accessoriesIn(parent).filter((each) => each.text("type") !== "image");
  return [...accessories, ...parent.items("actions", MAX_PARTS)].flatMap((element) => {
    // The options of an overflow menu can be links.
    const links = element.items("options", MAX_PARTS).filter((option) => option.text("url"));
    return (links.length > 0 ? links : [element]).map((button) => ({
      type: 2,
      label: plain(button, "text") || plain(button, "text.text"),
      url: button.text("url"),
    }));
  });
}

function accessoriesIn(parent: PayloadReader): PayloadReader[] {
  const accessories = parent.items("blocks", MAX_PARTS).map((block) => block.at("accessory"));
  return accessories.filter((accessory) => accessory.text("type"));
}

function accessoryImagesIn(parent: PayloadReader): string[] {
  return accessoriesIn(parent).flatMap((accessory) => accessory.text("image_url") || []);
}

function thumbnailEmbed(url: string): JsonObject {
  return { thumbnail: { url } };
}

/** An embed has one thumbnail, so an attachment's further images take embeds of their own. */
function embedsOf(attachment: PayloadReader): JsonObject[] {
  const images = [attachment.text("thumb_url"), ...accessoryImagesIn(attachment)].filter(Boolean);
  const [first = "", ...others] = images;
  return [{ ...embedOf(attachment), ...thumbnailEmbed(first) }, ...others.map(thumbnailEmbed)];
}

function embedOf(attachment: PayloadReader): JsonObject {
  const given = attachment.text("color");
  const color = COLORS.get(given) ?? parseColor(given);
  const title = plain(attachment, "title");
  const fields = attachment.items("fields", MAX_PARTS).map((field) => ({
    name: plain(field, "title"),
    value: markdown(field, "value"),
    inline: field.is("short"),
  }));
  const description = lines([markdown(attachment, "text"), blocksIn(attachment)]);
  const seconds = Number(attachment.text("ts"));
  return {
    title,
    url: attachment.text("title_link"),
    description:
      description || (title || fields.length > 0 ? "" : markdown(attachment, "fallback")),
    color: color ? colorNumber(color) : null,
    author: {
      name: plain(attachment, "author_name"),
      url: attachment.text("author_link"),
      icon_url: attachment.text("author_icon"),
    },
    footer: { text: plain(attachment, "footer"), icon_url: attachment.text("footer_icon") },
    image: { url: attachment.text("image_url") },
    timestamp: seconds > 0 && seconds < 1e11 ? new Date(seconds * 1000).toISOString() : null,
    fields,
  };
}

function blocksIn(parent: PayloadReader): string {
  return lines(parent.items("blocks", MAX_PARTS).map(blockText));
}

function blockText(block: PayloadReader): string {
  const type = block.text("type");
  if (type === "header") return `**${plain(block, "text.text")}**`;
  if (type === "markdown") return block.text("text");
  if (type === "image") return block.text("image_url");
  if (type === "video")
    return linkOf(block.text("title_url", "video_url"), plain(block, "title.text"));
  if (type === "table") return lines(block.items("rows", MAX_TABLE_ROWS).map(rowText));
  const elements = block.items("elements", MAX_PARTS).map(elementText);
  const fields = block.items("fields", MAX_PARTS).map(textObject);
  return lines([
    textObject(block.at("text")),
    ...fields,
    elements.join(type === "rich_text" ? "\n" : " "),
  ]);
}

/** Discord has no tables, so a row becomes a line. */
function rowText({ payload }: PayloadReader): string {
  const cells = Array.isArray(payload) ? payload.slice(0, MAX_PARTS) : [];
  return cells.map((cell) => elementText(new PayloadReader("", cell))).join(" · ");
}

function textObject(object: PayloadReader): string {
  return (object.text("type") === "plain_text" ? literal : markdown)(object, "text");
}

function elementText(element: PayloadReader): string {
  const type = element.text("type");
  if (type.startsWith("rich_text"))
    return element
      .items("elements", MAX_PARTS)
      .map(elementText)
      .join(type === "rich_text_list" ? "\n" : "");
  if (type === "emoji") return `:${element.text("name")}:`;
  if (["plain_text", "raw_text", "text"].includes(type)) return literal(element, "text");
  const [text, url] = [markdown(element, "text", "text.text"), element.text("url")];
  return url ? linkOf(url, text) : text;
}

function markdown(part: PayloadReader, ...paths: string[]): string {
  return slackToMarkdown(truncate(part.text(...paths), MAX_TEXT_LENGTH));
}

function literal(part: PayloadReader, path: string): string {
  return slackLiteralToMarkdown(part.text(path).slice(0, MAX_TEXT_LENGTH));
}

function plain(part: PayloadReader, path: string): string {
  return slackToText(part.text(path).slice(0, MAX_TEXT_LENGTH));
}

function lines(parts: readonly string[]): string {
  return parts.filter((part) => part.trim()).join("\n");
}
