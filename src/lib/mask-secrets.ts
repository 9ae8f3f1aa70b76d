/** This many letters and digits in a row from a secret are masked, since a quote may be cut short. */
const WINDOW = 8;
/** A shorter secret is masked only as a whole word, or `?v=1` would mask every 1 in the text. */
const MIN_INSIDE_WORD = 5;

/** One character, as it is or as JSON, a URL or HTML escapes it. */
const SPELLING =
  /\\{1,4}u([\da-f]{4})|&#(x?)([\da-f]{1,6});|(%[0-7][\da-f]|%[c-f][\da-f](?:%[89ab][\da-f]){1,3})|(\\[nrt]|&[a-z]{2,8};)|./gisu;
const NOT_LETTER_OR_DIGIT = /[^\p{L}\p{N}]/gu;

type Range = [start: number, end: number];

/**
 * Overwrites with asterisks whatever a short text quotes of the secrets, and keeps its length.
 * Services escape punctuation in many ways, so only letters and digits are compared, in any case.
 */
export function maskSecretsIn(text: string, secrets: readonly string[]): string {
  const { letters, ranges } = lettersIn(text);
  const masked = text.split("");
  const maskLetters = (first: number, count: number): void =>
    void masked.fill("*", ranges[first]?.[0], ranges[first + count - 1]?.[1]);
  const touchesNext = (index: number): boolean => ranges[index]?.[1] === ranges[index + 1]?.[0];
  const windows = new Set(windowsOf(letters));

  for (const secret of new Set(secrets)) {
    const spellings = new Set([secret, secret.replace(SPELLING, decoded)].map(lettersOf));
    for (const wanted of spellings) {
      const parts =
        wanted.length < WINDOW
          ? [wanted]
          : windowsOf(wanted).filter((part) => windows.delete(part));
      for (const part of parts) {
        for (const at of indexesOf(part, letters)) {
          const isInsideWord = touchesNext(at - 1) || touchesNext(at + part.length - 1);
          if (part.length >= MIN_INSIDE_WORD || !isInsideWord) maskLetters(at, part.length);
        }
      }
    }
    if (secret.length >= MIN_INSIDE_WORD)
      for (const at of indexesOf(secret, text)) masked.fill("*", at, at + secret.length);
  }
  return masked.join("");
}

/** The text's letters and digits in lower case, and where each is written. */
function lettersIn(text: string): { letters: string; ranges: Range[] } {
  const ranges: Range[] = [];
  let letters = "";
  for (const match of text.matchAll(SPELLING)) {
    const [spelling, ...groups] = match;
    letters += lettersOf(decoded(spelling, ...groups));
    while (ranges.length < letters.length)
      ranges.push([match.index, match.index + spelling.length]);
  }
  return { letters, ranges };
}

function decoded(
  spelling: string,
  ...[json, hexMark, html, percent, punctuation]: (string | undefined)[]
): string {
  if (json) return String.fromCharCode(Number.parseInt(json, 16));
  if (html) return String.fromCharCode(Number.parseInt(html, hexMark ? 16 : 10));
  if (percent) return Buffer.from(percent.replaceAll("%", ""), "hex").toString();
  return punctuation ? "" : spelling;
}

function lettersOf(text: string): string {
  return text.toLowerCase().replaceAll("ς", "σ").replace(NOT_LETTER_OR_DIGIT, "");
}

function windowsOf(letters: string): string[] {
  return Array.from({ length: letters.length - WINDOW + 1 }, (_, at) =>
    letters.slice(at, at + WINDOW),
  );
}

function* indexesOf(part: string, text: string): Generator<number> {
  if (!part) return;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + 1)) yield at;
}
