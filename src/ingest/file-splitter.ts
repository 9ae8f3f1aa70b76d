import { randomBytes } from "node:crypto";
import { boundaryOf, isMultipart, MultipartParser, type PartSink } from "../lib/multipart.js";
import { type FileContent, omissionFor, type ReceivedFile } from "../model/events/file.js";
import { dispositionOf, isPayloadPart } from "../providers/core/form.js";

/** The files of one request. `contents` has those that are not omitted. */
export interface Uploads {
  files: ReceivedFile[];
  contents: FileContent[];
}

/** Files beyond this number are not even named in the event. */
const MAX_LISTED = 50;

/**
 * Takes the files out of a multipart body as it arrives, and leaves a form whose file parts are
 * empty. A file that Discord would refuse is discarded as it is read, so its size costs no memory.
 */
export class FileSplitter {
  readonly uploads: Uploads = { files: [], contents: [] };
  readonly #boundary: string;
  readonly #parser: MultipartParser;
  #output: Buffer[] = [];
  #hasPayload = false;

  /** Returns undefined unless the content type is that of a multipart form. */
  static for(contentType: string | undefined): FileSplitter | undefined {
    const boundary = isMultipart(contentType) && boundaryOf(contentType);
    return boundary ? new FileSplitter(boundary) : undefined;
  }

  private constructor(boundary: string) {
    this.#boundary = boundary;
    this.#parser = new MultipartParser(boundary, (head) => this.#onPart(head));
  }

  /** Returns the next bytes of the form without its files. */
  write(chunk: Buffer): Buffer {
    this.#parser.write(chunk);
    // Until a boundary shows up, the body may be JSON with the wrong content type.
    return this.#parser.hasSeenBoundary ? this.#takeOutput() : chunk;
  }

  end(): Buffer {
    this.#parser.end();
    if (this.#parser.hasSeenBoundary) this.#writeBoundary("--");
    return this.#takeOutput();
  }

  #takeOutput(): Buffer {
    return Buffer.concat(this.#output.splice(0));
  }

  #writeBoundary(suffix = ""): void {
    this.#output.push(Buffer.from(`\r\n--${this.#boundary}${suffix}`, "latin1"));
  }

  #onPart(head: Buffer): PartSink {
    this.#writeBoundary();
    this.#output.push(head, Buffer.from("\r\n\r\n"));
    const text: PartSink = { write: (chunk) => this.#output.push(chunk), end() {} };
    const { name, filename } = dispositionOf(head);
    this.#hasPayload ||= name === "payload_json";
    if (filename === undefined || name === "payload_json") return text;

    // Only its content tells whether a part with a file name holds the message itself.
    let sink: PartSink | undefined;
    return {
      write: (chunk) => {
        sink ??=
          !this.#hasPayload && isPayloadPart(name, chunk) ? text : this.#fileSink(name, filename);
        sink.write(chunk);
      },
      // A form's file input that was left blank has neither a name nor content.
      end: () => (sink ?? (filename ? this.#fileSink(name, filename) : text)).end(),
    };
  }

  #fileSink(field: string, name: string): PartSink {
    const { files, contents } = this.uploads;
    const kept = files.filter(({ omitted }) => !omitted);
    const chunks: Buffer[] = [];
    let size = 0;
    return {
      write(chunk) {
        size += chunk.length;
        if (omissionFor(size, kept)) chunks.length = 0;
        else chunks.push(chunk);
      },
      end() {
        if (files.length >= MAX_LISTED) return;
        const [id, omitted] = [newFileId(), omissionFor(size, kept)];
        files.push({ id, field, name, size, omitted });
        if (!omitted) contents.push({ id, bytes: Buffer.concat(chunks) });
      },
    };
  }
}

function newFileId(): string {
  return String(BigInt.asUintN(60, randomBytes(8).readBigUInt64BE()) | (1n << 60n));
}
