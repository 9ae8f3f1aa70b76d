/** A piece of markdown that a cut must treat as a whole. */
export interface Token {
  /**
   * `text` cannot be split. `open-ended` is text that would take in whatever is put directly after
   * it, as a bare URL does. The other kinds enclose `inner`.
   */
  kind: "text" | "open-ended" | "code" | "emphasis" | "link";
  start: number;
  end: number;
  /** The delimiter on either side of code or emphasis. */
  mark?: string;
  /** The code, the emphasised markdown, or a link's label. */
  inner?: string;
}

const FENCE = "```";
const ESCAPE = /\\[^\da-z\s]/iuy;
/** A mention, a timestamp, a custom emoji or a link without a preview. */
const ANGLED = /<(?:[@#/]|(?:a|t|id|https?)?:)[^<>\n]{1,2048}>/y;
const BARE_URL = /https?:\/\/[^\s<]+/y;
const LINK_LABEL = /\[((?:\\.|[^\\[\]]){0,2048})\]\(/y;
const LINK_END = /[)\n]/g;
/** The runs of each delimiter. Escapes are matched only to skip them; code has none. */
const RUNS: Readonly<Record<string, RegExp>> = {
  "*": /\\.|\*+/gs,
  _: /\\.|_+/gs,
  "~": /~+/g,
  "|": /\|+/g,
  "`": /`+/g,
};

/**
 * Splits markdown into its outermost tokens. As in Discord's client, a delimiter pairs with the first
 * one that can close it, whatever lies in between. It takes linear time, however many never close.
 */
export function* tokensOf(markdown: string): Generator<Token> {
  const scanner = new Scanner(markdown);
  for (let start = 0; start < markdown.length; ) {
    const token = scanner.tokenAt(start);
    yield token;
    start = token.end;
  }
}

class Scanner {
  readonly #text: string;
  /** The marks for which a search has reached the end of the text. It is not repeated. */
  readonly #unclosed = new Set<string>();
  /** Where the latest search for the end of a link's target stopped. */
  #linkEnd = -1;

  constructor(text: string) {
    this.#text = text;
  }

  tokenAt(start: number): Token {
    const length = (this.#text.codePointAt(start) ?? 0) > 0xffff ? 2 : 1;
    return this.#markupAt(start) ?? { kind: "text", start, end: start + length };
  }

  #markupAt(start: number): Token | undefined {
    const character = this.#text.charAt(start);
    switch (character) {
      case "\\":
        return (
          this.#matched(ESCAPE, "text", start) ?? { kind: "open-ended", start, end: start + 1 }
        );
      case "<":
        return this.#matched(ANGLED, "text", start);
      case "h":
        return this.#matched(BARE_URL, "open-ended", start);
      case "[":
        return this.#link(start);
      case "`":
        return this.#code(start);
      case "~":
      case "|":
        return this.#enclosed("emphasis", character.repeat(2), start, (run, at) =>
          run.length >= 2 ? at + 2 : undefined,
        );
      case "*":
      case "_":
        return this.#emphasis(character, start);
      default:
        return undefined;
    }
  }

  #matched(pattern: RegExp, kind: Token["kind"], start: number): Token | undefined {
    return this.#exec(pattern, start) ? { kind, start, end: pattern.lastIndex } : undefined;
  }

  #link(start: number): Token | undefined {
    const opening = this.#exec(LINK_LABEL, start);
    if (!opening) return undefined;
    const target = start + opening[0].length;
    if (this.#linkEnd < target)
      this.#linkEnd = this.#exec(LINK_END, target)?.index ?? this.#text.length;
    return this.#text[this.#linkEnd] === ")"
      ? { kind: "link", start, end: this.#linkEnd + 1, inner: opening[1] }
      : undefined;
  }

  #code(start: number): Token | undefined {
    const text = this.#text;
    if (!text.startsWith(FENCE, start)) {
      const mark = text[start + 1] === "`" ? "``" : "`";
      return this.#enclosed("code", mark, start, (run, at) =>
        run === mark ? at + mark.length : undefined,
      );
    }
    // A block without an end runs to the end of the text, which its sender has probably cut already.
    const closer = text.indexOf(FENCE, start + FENCE.length + 1);
    const inner = text.slice(start + FENCE.length, closer < 0 ? undefined : closer);
    const end = closer < 0 ? text.length : closer + FENCE.length;
    return { kind: "code", start, end, mark: FENCE, inner };
  }

  /** Three marks open both italics and bold or underline. The one that ends later is the outer. */
  #emphasis(character: string, start: number): Token | undefined {
    const double = this.#enclosed("emphasis", character.repeat(2), start, (run, at) =>
      run.length >= 2 ? at + run.length : undefined,
    );
    const single = this.#italics(character, start);
    return single && single.end >= (double?.end ?? 0) ? single : double;
  }

  #italics(mark: string, start: number): Token | undefined {
    const text = this.#text;
    if (text[start + 1] === mark && text[start + 2] !== mark) return undefined;
    if (mark === "*" && /\s/.test(text.charAt(start + 1))) return undefined;
    const token = this.#enclosed("emphasis", mark, start, (run, at) =>
      run.length % 2 ? at + run.length : undefined,
    );
    if (!token) return undefined;
    // Neither `2 *3 * 4` nor `snake_case_name` has italics.
    const closes =
      mark === "*" ? /\S/.test(text.charAt(token.end - 2)) : !/\w/.test(text.charAt(token.end));
    return closes ? token : undefined;
  }

  /** `endOf` returns where the token ends if this run of its delimiter closes it. */
  #enclosed(
    kind: Token["kind"],
    mark: string,
    start: number,
    endOf: (run: string, at: number) => number | undefined,
  ): Token | undefined {
    const runs = RUNS[mark.charAt(0)];
    if (!runs || this.#unclosed.has(mark) || !this.#text.startsWith(mark, start)) return undefined;
    const from = start + mark.length;
    for (let run = this.#exec(runs, from); run; run = runs.exec(this.#text)) {
      const end = run[0].startsWith("\\") ? undefined : endOf(run[0], run.index);
      if (end !== undefined && end - mark.length > from)
        return { kind, start, end, mark, inner: this.#text.slice(from, end - mark.length) };
    }
    this.#unclosed.add(mark);
    return undefined;
  }

  #exec(pattern: RegExp, from: number): RegExpExecArray | null {
    pattern.lastIndex = from;
    return pattern.exec(this.#text);
  }
}
