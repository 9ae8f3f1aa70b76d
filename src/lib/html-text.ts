import { decodeHTMLStrict } from "entities/decode";

const BLOCKS =
  "p|div|h[1-6]|ul|ol|dl|dt|dd|table|tr|blockquote|pre|section|article|header|footer|figure|hr";
const INLINE =
  "a|b|i|u|s|em|strong|span|code|small|sub|sup|del|ins|mark|font|center|img|html|head|body|meta|link|title|thead|tbody|tfoot|figcaption|details|summary|time|abbr|tt|kbd|strike";
/** Only known names count as tags, so `List<String>` and `in <module>` stay as they are. */
const TAG = new RegExp(`<(/?)(${BLOCKS}|${INLINE}|br|li|td|th|!doctype)(?:\\s[^<>]*|/)?>`, "gi");
const BLOCK = new RegExp(`^(?:${BLOCKS})$`);
const STANDS_ALONE = /^(?:br|hr|img|!doctype)$/;
/** An unclosed element runs to the end of the text, so that no part is scanned twice. */
const INVISIBLE = /<!--.*?(?:-->|$)|<(script|style)[\s>].*?(?:<\/\1>|$)/gis;

/** Returns the text that a browser would show. Text that is not HTML only has entities decoded. */
export function htmlToText(text: string): string {
  if (!isHtml(text)) return text.includes("&") ? decodeHTMLStrict(text) : text;
  const stripped = text
    .replace(INVISIBLE, "")
    .replace(TAG, (_tag, slash: string, name: string) => replacementOf(name.toLowerCase(), slash));
  return decodeHTMLStrict(stripped)
    .split("\n")
    .map((line) => line.replace(/\s+/g, " ").trim())
    .filter(Boolean)
    .join("\n");
}

/** One tag is not enough, because a message such as "Unexpected </div>" is about the tag. */
function isHtml(text: string): boolean {
  const opened = new Set<string>();
  for (const { 1: slash, 2: tag = "", index } of text.matchAll(TAG)) {
    const name = tag.toLowerCase();
    if (slash ? opened.has(name) : STANDS_ALONE.test(name) || (index === 0 && name === "p"))
      return true;
    if (!slash) opened.add(name);
  }
  return false;
}

function replacementOf(name: string, slash: string): string {
  if (name === "li") return slash ? "\n" : "\n• ";
  if (name === "td" || name === "th") return " ";
  return name === "br" || BLOCK.test(name) ? "\n" : "";
}
