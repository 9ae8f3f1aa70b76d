import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import type { Logger } from "pino";
import { SECOND } from "../lib/duration.js";
import { codeOf, messageOf, UserError } from "../lib/errors.js";
import { tryParseJson } from "../lib/json.js";
import { MB } from "../lib/size.js";
import { review, reviewSchema } from "./admission.js";

/**
 * Kubernetes stores at most 3 MB per object, and an AdmissionReview holds the old and the new
 * object.
 */
const MAX_REVIEW_BYTES = 7 * MB;
const CERTIFICATE_CHECK_MS = 5 * SECOND;

export interface Probes {
  /** Why the operator is not ready. Empty when it is ready. */
  problems(): string[];
  /** The metrics, in Prometheus's text format. */
  scrape(): Promise<string>;
}

/** Serves /healthz, /readyz and /metrics. They expose no secret, so they need no authentication. */
export function probeServer({ problems, scrape }: Probes): Server {
  return createServer(async (request, response) => {
    const path = pathOf(request);
    if (path === "/metrics")
      response.writeHead(200, { "content-type": "text/plain; version=0.0.4" }).end(await scrape());
    else if (path === "/healthz") sendJson(response, 200, { status: "ok" });
    else if (path !== "/readyz")
      sendJson(response, 404, { message: "Try /healthz, /readyz or /metrics." });
    else if (problems().length === 0) sendJson(response, 200, { status: "ready" });
    else sendJson(response, 503, { status: "not ready", problems: problems() });
  });
}

/**
 * Serves the admission webhooks. `folder` is a mounted TLS Secret. cert-manager renews the
 * certificate in place, so it is reloaded periodically.
 */
export function admissionServer(folder: string, log: Logger): Server {
  const readCertificate = (): { cert: Buffer; key: Buffer } => ({
    cert: readFileSync(join(folder, "tls.crt")),
    key: readFileSync(join(folder, "tls.key")),
  });
  const server = createSecureServer((request, response) => {
    handleAdmission(request, response).catch((error: unknown) => {
      log.warn(`An admission review failed: ${messageOf(error)}`);
      response.destroy();
    });
  });
  const describeCertificateError = (error: unknown): string =>
    `${folder} must hold tls.crt and tls.key, in PEM (${codeOf(error) ?? messageOf(error)}).`;
  try {
    server.setSecureContext(readCertificate());
  } catch (error) {
    throw new UserError(describeCertificateError(error));
  }
  setInterval(() => {
    try {
      server.setSecureContext(readCertificate());
    } catch (error) {
      log.warn(describeCertificateError(error));
    }
  }, CERTIFICATE_CHECK_MS).unref();
  return server;
}

async function handleAdmission(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const stage = pathOf(request).slice(1);
  if (stage !== "mutate" && stage !== "validate")
    return sendJson(response, 404, { message: "Try /mutate or /validate." });
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of request) {
    length += chunk.length;
    if (length > MAX_REVIEW_BYTES)
      return sendJson(response, 413, {
        message: `An AdmissionReview may be at most ${MAX_REVIEW_BYTES / MB} MB.`,
      });
    chunks.push(chunk);
  }
  const admissionReview = reviewSchema.safeParse(
    tryParseJson(Buffer.concat(chunks).toString()),
  ).data;
  if (admissionReview) sendJson(response, 200, await review(stage, admissionReview));
  else sendJson(response, 400, { message: "Send an AdmissionReview." });
}

/** Resolves with the bound port. `setting` names the option that sets the port, for the error. */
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

function sendJson(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}
