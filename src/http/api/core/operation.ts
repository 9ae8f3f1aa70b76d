import type { z } from "zod";
import type { BotApi } from "../../../discord/rest/bot-api.js";
import { UserError } from "../../../lib/errors.js";
import type { Grant, Scope } from "../../../model/config/api-key.js";
import { KINDS, type Kind } from "../../../model/config/workspace.js";
import type { WorkspaceContext } from "../../../workspace/context.js";

/**
 * What an operation's `run` receives: the request, and the context of a workspace that the caller
 * is authorised for.
 */
export interface Call<Query = unknown> extends WorkspaceContext {
  /** The caller's workspace and scopes. */
  grant: Grant;
  /** The `:id` of the path. */
  id: string;
  query: Query;
  /** The parsed JSON, not yet validated. The catalog or the operation's `run` must validate it. */
  body: unknown;
  /** The If-Match header, for `requireMatch`. */
  ifMatch: string | undefined;
  /** Whether the request has `Prefer: handling=strict`, which says that a person typed its body. */
  isStrict: boolean;
  /** Undefined without a bot token. */
  discord: Pick<BotApi, "postingObstacles" | "mayPing" | "memberName"> | undefined;
  /** Reports a side effect in the Warning header, for an answer that has no body. */
  warn(text: string): void;
}

/**
 * An API operation. This one definition yields its route, its scope check and its entry in the
 * OpenAPI document.
 */
export interface Operation<
  Query extends z.ZodObject = z.ZodObject,
  Answer extends z.ZodType = z.ZodType,
> {
  method: "get" | "post" | "patch" | "delete";
  path: string;
  summary: string;
  /** The caller needs all of these scopes. */
  scopes: readonly Scope[];
  /**
   * Lets in a key that is confined to a Kubernetes namespace. Its context shows only that
   * namespace's share, so set this unless the operation is about the workspace as a whole.
   */
  allowsConfinedKey?: true;
  /** Set this if `run` checks If-Match. It names the request that returns the ETag to send. */
  ifMatch?: string;
  query?: Query;
  /** Describes the body in the OpenAPI document. If absent, `run` gets no body. */
  body?: z.ZodType;
  /** The schema of the response's body. */
  answer?: Answer;
  /** The HTTP status on success. The default is 200. */
  status?: number;
  run(call: Call<z.output<Query>>): Promise<z.input<Answer>> | z.input<Answer>;
}

/** Infers the types of `run` from the definition's schemas. */
export function operation<Query extends z.ZodObject, Answer extends z.ZodType>(
  definition: Operation<Query, Answer>,
): Operation {
  return definition;
}

export function scopeFor(kind: Kind, access: "read" | "write"): Scope {
  return `${KINDS[kind].scope}:${access}`;
}

export function requireScopes(grant: Grant, scopes: readonly Scope[]): void {
  const lacking = scopes.filter((scope) => !grant.scopes.includes(scope));
  if (lacking.length > 0)
    throw new UserError(`This key lacks the scope ${lacking.join(", ")}.`, "FORBIDDEN");
}
