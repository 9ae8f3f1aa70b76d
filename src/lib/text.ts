/** Decodes a text file as editors and shells save it: UTF-8 or UTF-16, with or without a BOM. */
export function decodeText(bytes: Buffer): string {
  const [first, second] = bytes;
  if (first === 0xfe && second === 0xff) return new TextDecoder("utf-16be").decode(bytes);
  if (first === 0xff && second === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  // Without a BOM, UTF-16 is recognised by the zero byte of a leading ASCII character.
  if (first === 0 && second) return new TextDecoder("utf-16be").decode(bytes);
  if (first && second === 0) return new TextDecoder("utf-16le").decode(bytes);
  const text = bytes.toString("utf8");
  return text.startsWith("\ufeff") ? text.slice(1) : text;
}

export function plural(count: number, noun: string, many = `${noun}s`): string {
  return `${count.toLocaleString("en-US")} ${count === 1 ? noun : many}`;
}
