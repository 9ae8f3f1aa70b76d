import type { z } from "zod";
import { UserError } from "../../lib/errors.js";
import type { Grant, Scope } from "../../model/config/api-key.js";
import { KINDS, type Kind } from "../../model/config/workspace.js";
import type { WorkspaceContext } from "../../workspace/context.js";

/** All that an operation gets. It is tied to one workspace, which the caller may enter. */
export interface Call<Query = unknown> extends WorkspaceContext {
  grant: Grant;
  /** The `:id` of the path. */
  id: string;
  query: Query;
  /** Still to be checked, by the catalog or against the operation's `body`. */
  body: unknown;
  /** The If-Match header, for `requireMatch`. */
  ifMatch: string | undefined;
  /** Reports a side effect in the Warning header, for an answer that has no body. */
  warn(text: string): void;
}

/** One definition gives an operation its route, its guard and its entry in the OpenAPI document. */
export interface Operation<
  Query extends z.ZodObject = z.ZodObject,
  Answer extends z.ZodType = z.ZodType,
> {
  method: "get" | "post" | "patch" | "delete";
  path: string;
  summary: string;
  /** The caller needs all of them. */
  scopes: readonly Scope[];
  /** Set if `run` checks If-Match: the request that gives the ETag to send. */
  ifMatch?: string;
  query?: Query;
  body?: z.ZodType;
  answer?: Answer;
  status?: number;
  run(call: Call<z.output<Query>>): Promise<z.input<Answer>> | z.input<Answer>;
}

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
