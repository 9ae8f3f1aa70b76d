import { UserError } from "./errors.js";
import { KB } from "./size.js";

const MAX_PARTS = 10_000;
const MAX_HEAD_BYTES = 16 * KB;
const END_OF_HEAD = "\r\n\r\n";

/** Receives one part's content. The chunks are views of the bytes that the parser was given. */
export interface PartSink {
  write(chunk: Buffer): void;
  end(): void;
}

export function isMultipart(contentType = ""): boolean {
  return /^\s*multipart\/form-data\s*(;|$)/i.test(contentType);
}

export function boundaryOf(contentType = ""): string | undefined {
  return /boundary="?([^";]+)/i.exec(contentType)?.[1]?.trim();
}

/**
 * Parses `multipart/form-data` as it arrives. It accepts what hand-written clients send and stricter
 * parsers refuse: a part without a name, and a body without its last boundary.
 */
export class MultipartParser {
  readonly #delimiter: Buffer;
  readonly #onPart: (head: Buffer) => PartSink;
  /** Bytes that may be the start of a delimiter or of a head. The first delimiter lacks its CRLF. */
  #pending: Buffer = Buffer.from("\r\n");
  #isInHead = false;
  #sink: PartSink | undefined;
  #boundaries = 0;

  /** `onPart` gets each part's headers, with the line break before them. */
  constructor(boundary: string, onPart: (head: Buffer) => PartSink) {
    this.#delimiter = Buffer.from(`\r\n--${boundary}`, "latin1");
    this.#onPart = onPart;
  }

  get hasSeenBoundary(): boolean {
    return this.#boundaries > 0;
  }

  write(chunk: Buffer): void {
    let rest = Buffer.concat([this.#pending, chunk]);
    for (let at = rest.indexOf(this.#delimiter); at >= 0; at = rest.indexOf(this.#delimiter)) {
      this.#read(rest, at);
      this.#sink?.end();
      [this.#sink, this.#isInHead] = [undefined, true];
      rest = rest.subarray(at + this.#delimiter.length);
      this.#boundaries += 1;
      if (this.#boundaries > MAX_PARTS + 1)
        throw new UserError("A form holds at most 10,000 fields. Send fewer.", "TOO_LARGE");
    }
    const certain = Math.max(0, rest.length - this.#delimiter.length + 1);
    this.#pending = rest.subarray(this.#read(rest, certain));
  }

  end(): void {
    this.#read(this.#pending, this.#pending.length);
    this.#sink?.end();
  }

  /** Reads the bytes before `end`, which belong to the current part. Returns how many it used. */
  #read(bytes: Buffer, end: number): number {
    let start = 0;
    if (this.#isInHead) {
      const headEnd = bytes.subarray(0, Math.min(end, MAX_HEAD_BYTES)).indexOf(END_OF_HEAD);
      if (headEnd < 0 && end < MAX_HEAD_BYTES) return 0;
      this.#isInHead = false;
      // What has no head is no part, such as the text after the last boundary.
      if (headEnd < 0) return end;
      this.#sink = this.#onPart(bytes.subarray(0, headEnd));
      start = headEnd + END_OF_HEAD.length;
    }
    if (end > start) this.#sink?.write(bytes.subarray(start, end));
    return end;
  }
}
