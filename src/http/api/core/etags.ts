import { z } from "zod";
import { versionOf } from "../../../config/resources/versions.js";
import { getById } from "../../../config/validation/kinds.js";
import { UserError } from "../../../lib/errors.js";
import { isJsonObject } from "../../../lib/json.js";
import {
  type Collections,
  KINDS,
  type Kind,
  type Resources,
} from "../../../model/config/workspace.js";
import type { Call } from "./operation.js";

/** An operation answers with this field, and the router moves it into the ETag header. */
export const etagJson = z
  .string()
  .optional()
  .describe("The version, to send as If-Match. Only with the header Prefer: include-etag");

/** A proxy that compresses an answer prefixes W/ (nginx) or appends the coding (Apache, Caddy). */
const ENTITY_TAG = /^(?:W\/)?"?(\w+)(?:-(?:gzip|deflate|br|zstd))*"?$/;

export function toEtag(version: string): string {
  return `"${version}"`;
}

export function etagOf<K extends Kind>(
  workspace: Collections,
  kind: K,
  resource: Resources[K],
): string {
  return toEtag(versionOf(workspace, kind, resource));
}

/**
 * Removes the `etag` fields from a response or a page of resources, unless the Prefer header asks
 * for them. Clients may need them in the body: a page has no other place for its items' ETags, and
 * some proxies drop the ETag header.
 */
export function withEtagsAsPreferred(answer: unknown, prefer: string | undefined): unknown {
  if (!isJsonObject(answer) || /\binclude-etag\b/i.test(prefer ?? "")) return answer;
  const { data } = answer;
  return Array.isArray(data) ? { ...answer, data: data.map(withoutEtag) } : withoutEtag(answer);
}

function withoutEtag(answer: unknown): unknown {
  return isJsonObject(answer) && "etag" in answer ? { ...answer, etag: undefined } : answer;
}

/** Whether a request with this If-Match header, or without one, may change that version. */
export function matches(ifMatch: string | undefined, version: string): boolean {
  if (ifMatch === undefined) return true;
  const tags = ifMatch.split(",").map((tag) => tag.trim());
  return tags.some((tag) => tag === "*" || ENTITY_TAG.exec(tag)?.[1] === version);
}

/**
 * Returns the resource, unless If-Match names another version. Call this inside the change, with
 * the draft's workspace, so that no other write can come between the check and the edit.
 */
export function requireMatch<K extends Kind>(
  workspace: Collections,
  kind: K,
  { id, ifMatch }: Pick<Call, "id" | "ifMatch">,
): Resources[K] {
  const resource = getById(workspace, kind, id);
  if (matches(ifMatch, versionOf(workspace, kind, resource))) return resource;
  const { noun } = KINDS[kind];
  throw new UserError(
    `The ${noun} has changed since the version in If-Match, so nothing was done. Get the ${noun} again, and send its new ETag.`,
    "PRECONDITION_FAILED",
  );
}

/** For a request that edits a filter if there is one, and otherwise creates it. */
export function requireFilterMatch(
  workspace: Collections,
  filterId: string | undefined,
  ifMatch: string | undefined,
): void {
  if (filterId !== undefined) requireMatch(workspace, "filters", { id: filterId, ifMatch });
  else if (ifMatch !== undefined) {
    throw new UserError(
      "This request would create a filter, so no version can match. Leave out If-Match to create it.",
      "PRECONDITION_FAILED",
    );
  }
}
