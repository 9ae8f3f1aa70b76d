import type { IncomingMessage } from "node:http";
import { promisify } from "node:util";
import { brotliDecompress, unzip } from "node:zlib";
import bytes from "bytes";
import { SECOND } from "../model/duration.js";
import { codeOf, UserError } from "../model/errors.js";
import { type Json, parseJson } from "../model/json.js";
import { decodeText } from "../model/text.js";

const BODY_SECONDS = 15;

const DECOMPRESSORS = new Map([
  ["gzip", promisify(unzip)],
  ["x-gzip", promisify(unzip)],
  ["deflate", promisify(unzip)],
  ["br", promisify(brotliDecompress)],
]);

/** The body's bytes, whatever its content type says. It refuses as soon as a limit is passed. */
export async function readBody(request: IncomingMessage, limit: number): Promise<Buffer> {
  if (Number(request.headers["content-length"]) > limit) throw tooLarge(limit);
  const body = await collect(request, limit);
  const encoding = request.headers["content-encoding"]?.toLowerCase();
  // Some senders put their character set in this header.
  const decompress = encoding && DECOMPRESSORS.get(encoding);
  if (!decompress) return body;
  try {
    return await decompress(body, { maxOutputLength: limit });
  } catch (error) {
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") throw tooLarge(limit);
    throw new UserError(`The body is not valid ${encoding}. Check the Content-Encoding header.`);
  }
}

/** An empty body reads as an empty object. */
export async function readJson(request: IncomingMessage, limit: number): Promise<Json> {
  return parseJson(decodeText(await readBody(request, limit)).trim() || "{}");
}

function collect(request: IncomingMessage, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const fail = (error: UserError): void => {
      clearTimeout(deadline);
      chunks.length = 0;
      request.off("data", keep);
      reject(error);
    };
    const keep = (chunk: Buffer): void => {
      size += chunk.length;
      if (size > limit) fail(tooLarge(limit));
      else chunks.push(chunk);
    };
    const deadline = setTimeout(
      () => fail(new UserError(`The body must arrive within ${BODY_SECONDS} seconds.`, "TOO_SLOW")),
      BODY_SECONDS * SECOND,
    );
    request.on("data", keep);
    request.on("error", () =>
      fail(new UserError("The sender hung up before the end of the body.")),
    );
    request.on("end", () => {
      clearTimeout(deadline);
      resolve(Buffer.concat(chunks));
    });
  });
}

function tooLarge(limit: number): UserError {
  return new UserError(
    `The body is larger than ${bytes.format(limit)}. Send less at a time, or raise MAX_BODY.`,
    "TOO_LARGE",
  );
}
