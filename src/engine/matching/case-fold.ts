export type Fold = (text: string) => string;

const NOT_ASCII = /\P{ASCII}/u;

/** Evens out what looks the same and is typed differently: composed letters, and a phone's quotes. */
export function foldForm(text: string): string {
  if (!NOT_ASCII.test(text)) return text;
  return text.normalize().replace(/[‘’ʼ]/g, "'").replace(/[“”]/g, '"');
}

/** The same, and letter case. Greek drops its accents in capitals, and ß and İ change their length. */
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
