import type { IncomingMessage } from "node:http";
import { promisify } from "node:util";
import { brotliDecompress, brotliDecompressSync, unzip, unzipSync } from "node:zlib";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { Pool } from "../../lib/concurrency/pool.js";
import { codeOf, UserError } from "../../lib/errors.js";
import { type Json, parseJson } from "../../lib/json.js";
import { decodeText } from "../../lib/text.js";
import { type BodyLimits, tooLarge, Upload } from "./upload.js";

/**
 * The most JSON values in an API body, which is parsed on the main thread. Events may have more,
 * because they are parsed in jobs.
 */
const MAX_API_VALUES = 50_000;

const GZIP = { sync: unzipSync, async: promisify(unzip) };
const DECOMPRESSORS = new Map([
  ["gzip", GZIP],
  ["x-gzip", GZIP],
  ["deflate", GZIP],
  ["br", { sync: brotliDecompressSync, async: promisify(brotliDecompress) }],
]);

/**
 * Decompress one body at a time. zlib shares Node's pool of four threads with SQLite, which must
 * never have to wait for a thread.
 */
const decompressionSlots = new Pool({ total: 1 });

/**
 * Reads and decompresses a request's body, whatever its content type, and passes it to `use`.
 * `sent` is the body as it arrived. Memory reserved for the body is held until `use` has finished.
 */
export async function withBody<Result>(
  request: IncomingMessage,
  limits: BodyLimits,
  use: (body: Buffer, sent: Buffer) => Promise<Result>,
): Promise<Result> {
  const upload = new Upload(request, limits);
  try {
    const encoding = request.headers["content-encoding"]?.toLowerCase();
    const body = await upload.collect();
    return await use(encoding ? await unpack(body, encoding, upload, limits) : body, body);
  } finally {
    upload.release();
  }
}

/** Like `withBody`, but parses the body as JSON. An empty body is read as an empty object. */
export function withJson<Result>(
  request: IncomingMessage,
  limits: BodyLimits,
  use: (json: Json) => Promise<Result>,
): Promise<Result> {
  return withBody(request, limits, async (body) => {
    const parse = (): Json => parseJson(decodeText(body).trim() || "{}", MAX_API_VALUES);
    return use(await runStep(limits.tenant, parse));
  });
}

async function unpack(
  body: Buffer,
  encoding: string,
  upload: Upload,
  limits: BodyLimits,
): Promise<Buffer> {
  // An unknown encoding is ignored, because some senders put their character set in this header.
  const decompress = DECOMPRESSORS.get(encoding);
  if (!decompress) return body;
  const { tenant, limit } = limits;
  /** Returns undefined if the output exceeded `maxOutputLength`, and throws for any other error. */
  const ignoreTooLarge = (error: unknown): undefined => {
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") return undefined;
    throw new UserError(`The body is not valid ${encoding}. Check the Content-Encoding header.`);
  };

  let unpacked: Buffer | undefined;
  if (body.length <= SMALL_BYTES) {
    const maxOutputLength = Math.min(limit, SMALL_BYTES);
    unpacked = await runStep(tenant, () => decompress.sync(body, { maxOutputLength })).catch(
      ignoreTooLarge,
    );
  }
  if (!unpacked && limit > SMALL_BYTES) {
    await upload.reserveMemory();
    // Decompress into a single chunk. Joining several would double the garbage to collect.
    unpacked = await decompressionSlots
      .use(tenant, () => decompress.async(body, { maxOutputLength: limit, chunkSize: limit + 1 }))
      .catch(ignoreTooLarge);
  }
  if (!unpacked) throw tooLarge(limits);
  return unpacked;
}
