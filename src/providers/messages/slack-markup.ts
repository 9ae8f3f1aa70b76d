const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">" };
const CODE = /(```.*?```|`[^`\n]+`)/s;
const TAG = /<([^<>|]{1,2048})(?:\|([^<>]*))?>/g;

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
  // After the split, the code spans are at the odd indexes.
  const parts = markup.split(CODE).map((part, index) => {
    if (index % 2) return slackToText(part);
    const marked = part.replace(
      /(?<![\w*~/])([*~])(?![\s*~])([^\n*~]{1,2000})(?<!\s)\1(?![\w*~])/g,
      "$1$1$2$1$1",
    );
    return unescaped(
      marked.replace(TAG, (_tag, target: string, label?: string) => linkOf(target, label)),
    );
  });
  return parts.join("");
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
