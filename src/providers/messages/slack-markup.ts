const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">" };
const CODE = /(```.*?```|`[^`\n]+`)/s;
const TAG = /<([^<>|]{1,2048})(?:\|([^<>]*))?>/g;
const CODE_OR_TAG = new RegExp(`${CODE.source}|${TAG.source}`, "gs");
const BOLD = /(?<![a-z\d*/])\*(?![\s*])[^\n*]{1,4000}(?<!\s)\*(?![a-z\d*])/gi;
const STRIKETHROUGH = /(?<![a-z\d~/])~(?![\s~])[^\n~]{1,4000}(?<!\s)~(?![a-z\d~])/gi;
const LINK_OR_MARK = /<(https?:\/\/[^\s<>|]+)(?:\|([^<>]*))?>|(https?:\/\/\S+)|[*_~`|[\\]|^[#>-]/gm;
const PLACEHOLDER = "\0";

/** Converts Slack's markup to the plain text that Slack would display. */
export function slackToText(markup: string): string {
  return unescaped(
    markup.replace(TAG, (_tag, target: string, label?: string) => tagText(target, label)),
  );
}

/**
 * Converts Slack's markup to Discord's Markdown, which doubles the bold and strikethrough marks.
 */
export function slackToMarkdown(markup: string): string {
  // Emphasis may enclose code and links, but the marks inside those are not emphasis. So each is
  // replaced with a placeholder while the marks are doubled.
  const enclosed: string[] = [];
  const skeleton = markup
    .replaceAll(PLACEHOLDER, "")
    .replace(CODE_OR_TAG, (found, code?: string, target = "", label?: string) => {
      const link = (): string => unescaped(linkOf(target, label && withDoubledMarks(label)));
      // Slack has no languages, while Discord would hide a first line of one word as the language.
      enclosed.push(code ? slackToText(found).replace(/^```(?=\S+\n)/, "```\n") : link());
      return PLACEHOLDER;
    });
  return unescaped(withDoubledMarks(skeleton)).replaceAll(
    PLACEHOLDER,
    () => enclosed.shift() ?? "",
  );
}

/** Converts text that Slack shows as it is, except for its links, which can still be clicked. */
export function slackLiteralToMarkdown(text: string): string {
  return unescaped(text).replace(
    LINK_OR_MARK,
    (found, target?: string, label?: string, url?: string) =>
      target ? linkOf(target, label) : (url ?? `\\${found}`),
  );
}

function withDoubledMarks(markup: string): string {
  return markup.replace(BOLD, "*$&*").replace(STRIKETHROUGH, "~$&~");
}

export function linkOf(target: string, label: string | undefined): string {
  if (!/^https?:\/\/\S+$/.test(target)) return tagText(target, label);
  if (!label || label === target) return target;
  // Brackets cannot be escaped inside a link's label, and Discord does not render a link whose
  // label is a URL. Such a label goes before the link instead.
  return /[[\]]|:\/\//.test(label)
    ? `${label} [→](${target.replaceAll(")", "%29")})`
    : `[${label}](${target.replaceAll(")", "%29")})`;
}

function tagText(target: string, label: string | undefined): string {
  const [sign = ""] = /^[@#!]/.exec(target) ?? [];
  if (label) return sign === "!" || label.startsWith(sign) ? label : sign + label;
  return sign === "!" ? `@${target.slice(1)}` : target.replace(/^mailto:/, "");
}

function unescaped(text: string): string {
  return text.replace(/&(amp|lt|gt);/g, (_entity, name: string) => ENTITIES[name] ?? "");
}
