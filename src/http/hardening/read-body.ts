import type { IncomingMessage } from "node:http";
import { promisify } from "node:util";
import { brotliDecompress, brotliDecompressSync, unzip, unzipSync } from "node:zlib";
import { runStep } from "../../lib/concurrency/main-thread.js";
import { SMALL_BYTES } from "../../lib/concurrency/memory-budget.js";
import { Pool } from "../../lib/concurrency/pool.js";
import { codeOf, UserError } from "../../lib/errors.js";
import { type Json, parseJson } from "../../lib/json.js";
import { decodeText } from "../../lib/text.js";
import { type Allowance, tooLarge, Upload } from "./upload.js";

/** What the API may parse on the main thread. Events are parsed elsewhere, and may have more. */
const MAX_API_VALUES = 50_000;

const GZIP = { now: unzipSync, later: promisify(unzip) };
const DECOMPRESSORS = new Map([
  ["gzip", GZIP],
  ["x-gzip", GZIP],
  ["deflate", GZIP],
  ["br", { now: brotliDecompressSync, later: promisify(brotliDecompress) }],
]);

/** Node has four threads for this and for SQLite, which must never wait for one. */
const unpacking = new Pool({ total: 1 });

/** Hands `use` the body's bytes, whatever its content type says. They take room until it is done. */
export async function withBody<Result>(
  request: IncomingMessage,
  allowance: Allowance,
  use: (body: Buffer) => Promise<Result>,
): Promise<Result> {
  const upload = new Upload(request, allowance);
  try {
    const encoding = request.headers["content-encoding"]?.toLowerCase();
    const body = await upload.collect();
    return await use(encoding ? await unpack(body, encoding, upload, allowance) : body);
  } finally {
    upload.release();
  }
}

/** An empty body reads as an empty object. */
export function withJson<Result>(
  request: IncomingMessage,
  allowance: Allowance,
  use: (json: Json) => Promise<Result>,
): Promise<Result> {
  return withBody(request, allowance, async (body) => {
    const parse = (): Json => parseJson(decodeText(body).trim() || "{}", MAX_API_VALUES);
    return use(await runStep(allowance.tenant, parse));
  });
}

async function unpack(
  body: Buffer,
  encoding: string,
  upload: Upload,
  allowance: Allowance,
): Promise<Buffer> {
  // Some senders put their character set in this header.
  const decompress = DECOMPRESSORS.get(encoding);
  if (!decompress) return body;
  const { tenant, limit } = allowance;
  /** Undefined when there is more than `maxOutputLength`. */
  const orMore = (error: unknown): undefined => {
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") return undefined;
    throw new UserError(`The body is not valid ${encoding}. Check the Content-Encoding header.`);
  };

  let unpacked: Buffer | undefined;
  if (body.length <= SMALL_BYTES) {
    const maxOutputLength = Math.min(limit, SMALL_BYTES);
    unpacked = await runStep(tenant, () => decompress.now(body, { maxOutputLength })).catch(orMore);
  }
  if (!unpacked && limit > SMALL_BYTES) {
    await upload.takeRoom();
    // In one piece, since joining pieces would double what there is to collect.
    unpacked = await unpacking
      .use(tenant, () => decompress.later(body, { maxOutputLength: limit, chunkSize: limit + 1 }))
      .catch(orMore);
  }
  if (!unpacked) throw tooLarge(allowance);
  return unpacked;
}
