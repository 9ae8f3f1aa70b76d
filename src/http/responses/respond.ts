import { type ServerResponse, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import type { ErrorRequestHandler } from "express";
import type { Logger } from "pino";
import { describePath, type ErrorCode, messageOf, UserError } from "../../lib/errors.js";
import { stringifyJson } from "../../lib/json.js";
import { RawJson } from "../../lib/lazy-json.js";

const STATUS: Readonly<Record<ErrorCode, number>> = {
  VALIDATION_ERROR: 400,
  INVALID_CONDITION: 400,
  LIMIT_REACHED: 400,
  UNAUTHORIZED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  TOO_SLOW: 408,
  ALREADY_EXISTS: 409,
  RESOURCE_IN_USE: 409,
  PRECONDITION_FAILED: 412,
  TOO_LARGE: 413,
  RATE_LIMITED: 429,
  UNAVAILABLE: 503,
};

export const JSON_HEADERS = {
  "content-type": "application/json; charset=utf-8",
  "x-content-type-options": "nosniff",
};

export function statusOf(error: UserError): number {
  return STATUS[error.code];
}

/** Sends a JSON response. Express's `json` would throw on an integer too long for a number. */
export function sendJson(response: ServerResponse, status: number, body?: unknown): void {
  if (body === undefined || status === 204) return void response.writeHead(status).end();
  const text = body instanceof RawJson ? body.text : stringifyJson(body);
  response.writeHead(status, { ...JSON_HEADERS, "content-length": Buffer.byteLength(text) });
  const request = response.req;
  if (request.complete || response.shouldKeepAlive || status === 408)
    return void response.end(text);
  // Ending the response now would close the connection while the sender is still uploading, and a
  // proxy would report that instead of this response. So end it after the upload.
  response.write(text);
  request.resume().once("end", () => response.end());
}

export function errorBody(error: UserError): object {
  const { located: message, code, path } = error;
  const field = describePath(path) || undefined;
  return { error: STATUS_CODES[statusOf(error)], message, code, field };
}

export function sendError(
  response: ServerResponse,
  error: UserError,
  body: unknown = errorBody(error),
): void {
  if (error.retryAfterMs !== undefined) {
    response.setHeader("retry-after", Math.ceil(error.retryAfterMs / 1000));
  }
  if (error.code === "TOO_SLOW") response.setHeader("connection", "close");
  sendJson(response, statusOf(error), body);
}

/**
 * Converts a failure into an error that the caller may see. An unexpected error is logged, and
 * reported as temporary so that the caller retries.
 */
export function toUserError(error: unknown, log: Logger): UserError {
  if (error instanceof UserError) return error;
  if (error instanceof URIError) return new UserError("The URL has a broken % escape.");
  log.error({ reason: messageOf(error) }, "request failed");
  return new UserError(
    "The relay could not complete this request, most likely because its storage is unavailable. Its log has the cause. Send the same request again shortly: nothing will be duplicated.",
    "UNAVAILABLE",
  ).retryAfter(5000);
}

export function errorHandler(log: Logger): ErrorRequestHandler {
  return (error, _request, response, _next) => sendError(response, toUserError(error, log));
}

/**
 * Writes an error response directly to a socket and closes it, where there is no response object.
 */
export function refuseSocket(socket: Duplex, error: UserError): void {
  const status = statusOf(error);
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: application/json`;
  if (socket.writable) socket.write(`${head}\r\n\r\n${JSON.stringify(errorBody(error))}`);
  socket.destroy();
}
