import { isAcceptableUrl } from "../../engine/rendering/acceptable.js";
import { cleanText } from "../../engine/rendering/escape.js";
import { clip, LIMITS } from "../../engine/rendering/limits.js";
import { linkAsMarkdown } from "../../engine/rendering/plain-parts.js";
import { type Phrase, phrase } from "../../languages/phrase.js";
import type { Json, JsonObject } from "../../lib/json.js";
import type { LinkButton } from "../../model/events/message.js";
import { PayloadReader } from "../looks/payload-reader.js";
import { isWebUrl } from "./lenient-schemas.js";

const TYPE = { row: 1, button: 2, section: 9, text: 10, thumbnail: 11, gallery: 12, container: 17 };
const MENU_TYPES = [3, 5, 6, 7, 8];
/** Discord allows 40 components in a message. */
const MAX_COMPONENTS = 100;
/** Of a message's five rows, one is left for Relay's own buttons. */
const MAX_BUTTONS = 4 * LIMITS.buttonsPerRow;

/** A message's components, as the parts that can stand beside ordinary text and embeds. */
export interface ReadComponents {
  /** Markdown to add to the message's content. */
  text: string;
  /** In the format of a request, and not yet checked against Discord's limits. */
  embeds: JsonObject[];
  links: LinkButton[][];
  remarks: Phrase[];
}

/** What the components of a container, or those outside any container, show. */
interface Block {
  lines: string[];
  thumbnails: string[];
  images: string[];
}

/**
 * Reads link buttons, and Discord's layout components. A message that uses the latter may have no
 * content and no embeds, so Relay could add no mention or remark. Each container becomes an embed.
 */
export function readComponents(payload: Json): ReadComponents {
  const reader = new ComponentReader();
  const outside = reader.read(new PayloadReader("", payload));
  const text = outside.lines.join("\n");
  const isLong = text.length > LIMITS.content;
  const { embeds, rows, textLinks, interactive } = reader;
  return {
    text: [isLong ? "" : text, textLinks.join(" · ")].filter(Boolean).join("\n"),
    embeds: [...embedsOf({ ...outside, lines: isLong ? [text] : [] }), ...embeds],
    links: rows.filter((row) => row.length > 0),
    remarks: interactive > 0 ? [phrase("omitted.components", { count: interactive })] : [],
  };
}

class ComponentReader {
  readonly embeds: JsonObject[] = [];
  readonly rows: LinkButton[][] = [];
  /** The links that Discord would not take as buttons, as markdown. */
  readonly textLinks: string[] = [];
  /** Counts the components whose press only the sender's own application could answer. */
  interactive = 0;
  #left = MAX_COMPONENTS;

  read(parent: PayloadReader, block: Block = { lines: [], thumbnails: [], images: [] }): Block {
    for (const component of parent.items("components", this.#left)) this.#add(component, block);
    return block;
  }

  #add(component: PayloadReader, block: Block): void {
    if (this.#left === 0) return;
    this.#left -= 1;
    const type = Number(component.text("type"));
    if (type === TYPE.row) {
      this.rows.push([]);
      this.read(component, block);
    } else if (type === TYPE.section) {
      this.read(component, block);
      this.#add(component.at("accessory"), block);
    } else if (type === TYPE.container) {
      const color = component.text("accent_color");
      const inside = this.read(component);
      const embeds = embedsOf(component.is("spoiler") ? asSpoiler(inside) : inside);
      this.embeds.push(...embeds.map((embed) => (color ? { ...embed, color } : embed)));
    } else if (type === TYPE.button) this.#addButton(component);
    else if (type === TYPE.text) block.lines.push(component.text("content"));
    else if (type === TYPE.thumbnail) addImage(component, block.thumbnails, block);
    else if (type === TYPE.gallery)
      for (const item of component.items("items", 10)) addImage(item, block.images, block);
    else if (MENU_TYPES.includes(type)) this.interactive += 1;
  }

  #addButton(button: PayloadReader): void {
    const url = button.text("url");
    if (!isWebUrl(url)) {
      this.interactive += 1;
      return;
    }
    // Discord refuses a custom emoji that the poster may not use, so only a standard one is kept.
    const emoji = button.text("emoji.id") ? "" : button.text("emoji.name");
    const label = cleanText(clip(`${emoji} ${button.text("label")}`.trim(), LIMITS.buttonLabel));
    const link = { label: label || "Open", url, ...(button.is("disabled") && { disabled: true }) };
    const fits = url.length <= LIMITS.buttonUrl && this.rows.flat().length < MAX_BUTTONS;
    const row = this.rows.at(-1);
    if (!fits || !isAcceptableUrl(url)) this.textLinks.push(linkAsMarkdown(link));
    else if (row && row.length < LIMITS.buttonsPerRow) row.push(link);
    else this.rows.push([link]);
  }
}

/** An embed cannot blur an image, so an image that is a spoiler becomes a hidden link. */
function addImage(image: PayloadReader, list: string[], { lines }: Block): void {
  const url = image.text("media.url");
  if (!image.is("spoiler")) list.push(url);
  else if (isWebUrl(url)) lines.push(`||${url}||`);
}

function asSpoiler({ lines, thumbnails, images }: Block): Block {
  const text = [...lines, ...[...thumbnails, ...images].filter(isWebUrl)].join("\n");
  // Two bars inside would end the spoiler early, so a zero-width space parts them.
  return {
    lines: text ? [`||${text.replaceAll("||", "|\u200b|")}||`] : [],
    thumbnails: [],
    images: [],
  };
}

/** An embed holds one image and one thumbnail, so further ones take embeds of their own. */
function embedsOf({ lines, thumbnails, images }: Block): JsonObject[] {
  const length = Math.max(Math.min(lines.length, 1), thumbnails.length, images.length);
  return Array.from({ length }, (_, index) => ({
    description: index === 0 ? lines.join("\n") : "",
    thumbnail: { url: thumbnails[index] ?? "" },
    image: { url: images[index] ?? "" },
  }));
}
