import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import type { Logger } from "pino";
import { SECOND } from "../lib/duration.js";
import { codeOf, messageOf, UserError } from "../lib/errors.js";
import { MB } from "../lib/size.js";
import { parseOrNothing } from "../model/config/tunnel-protocol.js";
import { review, reviewSchema } from "./admission.js";

/** Kubernetes stores at most 3 MB an object, and a review has two. */
const LONGEST_REVIEW = 7 * MB;
const CERTIFICATE_CHECK_MS = 5 * SECOND;

export interface Probes {
  problems(): string[];
  scrape(): Promise<string>;
}

/** None of these shows a secret, so they need no key. */
export function probeServer({ problems, scrape }: Probes): Server {
  return createServer(async (request, response) => {
    const path = pathOf(request);
    if (path === "/metrics")
      response.writeHead(200, { "content-type": "text/plain; version=0.0.4" }).end(await scrape());
    else if (path === "/healthz") answer(response, 200, { status: "ok" });
    else if (path !== "/readyz")
      answer(response, 404, { message: "Try /healthz, /readyz or /metrics." });
    else if (problems().length === 0) answer(response, 200, { status: "ready" });
    else answer(response, 503, { status: "not ready", problems: problems() });
  });
}

/** `folder` is a mounted TLS Secret, which cert-manager renews in place. */
export function admissionServer(folder: string, log: Logger): Server {
  const read = (): { cert: Buffer; key: Buffer } => ({
    cert: readFileSync(join(folder, "tls.crt")),
    key: readFileSync(join(folder, "tls.key")),
  });
  const server = createSecureServer((request, response) => {
    admit(request, response).catch(() => response.destroy());
  });
  const complaint = (error: unknown): string =>
    `${folder} must hold tls.crt and tls.key, in PEM (${codeOf(error) ?? messageOf(error)}).`;
  try {
    server.setSecureContext(read());
  } catch (error) {
    throw new UserError(complaint(error));
  }
  setInterval(() => {
    try {
      server.setSecureContext(read());
    } catch (error) {
      log.warn(complaint(error));
    }
  }, CERTIFICATE_CHECK_MS).unref();
  return server;
}

async function admit(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const stage = pathOf(request).slice(1);
  if (stage !== "mutate" && stage !== "validate")
    return answer(response, 404, { message: "Try /mutate or /validate." });
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of request) {
    length += chunk.length;
    if (length > LONGEST_REVIEW) return answer(response, 413, { message: "This is too large." });
    chunks.push(chunk);
  }
  const asked = reviewSchema.safeParse(parseOrNothing(Buffer.concat(chunks).toString())).data;
  if (asked) answer(response, 200, review(stage, asked));
  else answer(response, 400, { message: "Send an AdmissionReview." });
}

/** Resolves with the port. `setting` is what changes it. */
export async function listenOn(
  server: Server,
  host: string | undefined,
  port: number,
  setting: string,
): Promise<number> {
  await once(server.listen({ host, port }), "listening").catch((error: unknown) => {
    throw new UserError(
      `Cannot listen on port ${port} (${codeOf(error)}). Set ${setting} or HOST.`,
    );
  });
  return (server.address() as AddressInfo).port;
}

function pathOf({ url = "" }: IncomingMessage): string {
  return url.split("?", 1)[0] ?? "";
}

function answer(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}
