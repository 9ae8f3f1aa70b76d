/** Normalises text for comparison. */
export type Fold = (text: string) => string;

const NOT_ASCII = /\P{ASCII}/u;

/** Normalises characters that look alike: composed letters (NFC), and phones' curly quotes. */
export function foldForm(text: string): string {
  if (!NOT_ASCII.test(text)) return text;
  return text.normalize().replace(/[‘’ʼ]/g, "'").replace(/[“”]/g, '"');
}

/**
 * Like `foldForm`, and also ignores letter case. Lower-casing alone is not enough: Greek drops its
 * accents in capitals, and ß and İ change their length.
 */
export function foldCase(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toLowerCase();
  return foldForm(text)
    .toLowerCase()
    .toUpperCase()
    .normalize("NFD")
    .replace(/(?<=\p{sc=Greek})\p{M}+|(?<=I)\u0307/gu, "")
    .normalize()
    .toLowerCase()
    .replaceAll("ς", "σ");
}

/** Letters whose stroke or ligature Unicode does not split off as an accent. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ø: "o",
  ł: "l",
  đ: "d",
  æ: "ae",
  œ: "oe",
};

/** Like `foldCase`, and also ignores accents and runs of spaces, for finding a name as it is typed. */
export function foldForSearch(text: string): string {
  return foldCase(text.normalize("NFKC"))
    .normalize("NFD")
    .replace(/\p{M}/gu, "")
    .replace(/[øłđæœ]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
}
