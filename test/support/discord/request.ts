import { isUtf8 } from "node:buffer";
import type { IncomingMessage } from "node:http";
import { apiError } from "./api-error.js";
import { nextSnowflake } from "./snowflake.js";

const MAX_FILE_BYTES = 10 * 1024 * 1024;
const MAX_REQUEST_BYTES = 25 * 1024 * 1024;

export interface UploadedFile {
  /** What `attachments` calls the file: the n of its part `files[n]`, and later `attachmentId`. */
  id: string | undefined;
  attachmentId: string;
  name: string;
  description?: string | undefined;
  bytes: Buffer;
  /** The bytes as text. Empty for a binary file, whose decoding would hold up the benchmark's probes. */
  content: string;
}

export interface Payload {
  body: unknown;
  files: UploadedFile[];
}

export interface ApiRequest extends Payload {
  query: URLSearchParams;
}

export interface Route {
  /** Such as "GET /channels/:id". The parameters follow the request, in order. */
  pattern: string;
  /** "bot" needs the bot's token. The others carry their own token in the path. */
  caller: "bot" | "webhook" | "interaction";
  /** For routes that post messages, which have a bucket of their own and can be made to fail. */
  postsTo?(request: ApiRequest, ...parameters: string[]): string | undefined;
  /** Returns the JSON to answer with, or nothing for a 204. */
  handle(request: ApiRequest, ...parameters: string[]): unknown;
}

export async function readPayload(request: IncomingMessage): Promise<Payload> {
  const chunks: Buffer[] = [];
  for await (const chunk of request) chunks.push(chunk);
  const raw = Buffer.concat(chunks);
  const contentType = request.headers["content-type"] ?? "";

  if (raw.length > MAX_REQUEST_BYTES) throw apiError(40005, ["the request is over 25 MiB"]);
  if (raw.length === 0) return { body: {}, files: [] };
  if (contentType.startsWith("application/json")) return { body: parse(String(raw)), files: [] };
  if (contentType.startsWith("multipart/form-data")) return readMultipart(raw, contentType);
  throw apiError(50035, [`unsupported content type "${contentType}"`]);
}

async function readMultipart(raw: Buffer, contentType: string): Promise<Payload> {
  const headers = { "content-type": contentType };
  const form = await new Response(new Uint8Array(raw), { headers }).formData();
  const parts: [string, string | File][] = [];
  form.forEach((part, field) => {
    parts.push([field, part]);
  });

  const files: UploadedFile[] = [];
  for (const [field, part] of parts) {
    if (typeof part === "string") continue;
    if (part.size > MAX_FILE_BYTES) throw apiError(40005, [`${part.name} is over 10 MiB`]);
    const bytes = Buffer.from(await part.arrayBuffer());
    const id = /^files\[(\d+)\]$/.exec(field)?.[1];
    files.push({
      id,
      attachmentId: nextSnowflake(),
      name: part.name,
      bytes,
      content: isUtf8(bytes) ? String(bytes) : "",
    });
  }
  return { body: parse(String(form.get("payload_json") ?? "{}")), files };
}

function parse(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw apiError(50109, ["the body is not JSON"]);
  }
}
