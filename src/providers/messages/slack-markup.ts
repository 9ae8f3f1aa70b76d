const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">" };
const CODE = /(```.*?```|`[^`\n]+`)/s;
const TAG = /<([^<>|]{1,2048})(?:\|([^<>]*))?>/g;

/** Slack's markup as the words it shows. */
export function slackToText(markup: string): string {
  return unescaped(
    markup.replace(TAG, (_tag, target: string, label?: string) => wordsOf(target, label)),
  );
}

/** Slack's markup as Discord's, which doubles the marks for bold and struck text. */
export function slackToMarkdown(markup: string): string {
  // Splitting leaves the code at the odd places.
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
  if (!/^https?:\/\/\S+$/.test(target)) return wordsOf(target, label);
  if (!label || label === target) return target;
  // Nothing can be escaped inside a label, and Discord shows no link whose label is a URL.
  return /[[\]]|:\/\//.test(label)
    ? `${label} [→](${target.replaceAll(")", "%29")})`
    : `[${label}](${target.replaceAll(")", "%29")})`;
}

function wordsOf(target: string, label: string | undefined): string {
  const [sign = ""] = /^[@#!]/.exec(target) ?? [];
  if (label) return sign === "!" || label.startsWith(sign) ? label : sign + label;
  return sign === "!" ? `@${target.slice(1)}` : target.replace(/^mailto:/, "");
}

function unescaped(text: string): string {
  return text.replace(/&(amp|lt|gt);/g, (_entity, name: string) => ENTITIES[name] ?? "");
}
