import { type Request, Router } from "express";
import { z } from "zod";
import { hashApiKey } from "../../../config/resources/api-keys.js";
import { TRANSLATORS } from "../../../languages/languages.js";
import { parseInput, UserError } from "../../../lib/errors.js";
import { KB } from "../../../lib/size.js";
import { type Grant, SCOPES } from "../../../model/config/api-key.js";
import { LOCAL_WORKSPACE } from "../../../model/config/workspace.js";
import { bearerToken } from "../../../providers/core/bearer-token.js";
import { type Login, SESSION_MS } from "../../../workspace/logins.js";
import { withJson } from "../../hardening/read-body.js";
import { sendJson } from "../../responses/respond.js";
import type { ApiParts } from "../../routes/dependencies.js";

/** Anybody may send a login request, and its body holds only a token or a key. */
const LOGIN_BODY_LIMITS = { tenant: "unauthenticated logins", limit: 8 * KB };
const COOKIE = "relay_session";
const SESSION_ID = new RegExp(`(?:^|; *)${COOKIE}=(\\w+)`);
/**
 * Protects against CSRF: a page on another site cannot set a custom header without CORS permission,
 * which Relay never grants.
 */
const DASHBOARD_HEADER = "x-relay-dashboard";
/** A login by link is temporary, so it must not be able to create a permanent API key. */
const LINK_SCOPES = SCOPES.filter((scope) => !scope.startsWith("keys:"));

const loginSchema = z.union(
  [z.object({ token: z.string() }), z.object({ key: z.string().trim() })],
  'Give a link\'s "token" or a "key".',
);

export interface SessionInfo {
  workspaceId: string;
  /** The ids of the workspaces that the caller may access. Only the operator has several. */
  workspaces: string[];
  /** The workspaces' Discord server names by id, where known. */
  names: Record<string, string>;
  scopes: Grant["scopes"];
  /** The names of the languages that a destination can have, by code. */
  languages: Record<string, string>;
}

/**
 * Authenticates API requests by key or by the dashboard's cookie, and serves the dashboard's login
 * and logout routes.
 */
export class Sessions {
  readonly #parts: ApiParts;

  constructor(parts: ApiParts) {
    this.#parts = parts;
  }

  async grantOf(request: Request): Promise<Grant> {
    const { keyring, logins } = this.#parts;
    const token = bearerToken(request.headers.authorization);
    if (token) return this.#requireOpenWorkspace(keyring.grantOf(hashApiKey(token)));
    const id = sessionIdOf(request);
    if (!id) throw new UserError("Send a key as Authorization: Bearer whr_...", "UNAUTHORIZED");
    if (request.method !== "GET") requireDashboardOrigin(request);
    const login = await logins.find(id, (keyHash) => this.#loginByKey(keyHash).workspaceId);
    if (!login)
      throw new UserError(
        "This login has ended. /relay dashboard gives a new link.",
        "UNAUTHORIZED",
      );
    return this.#grantFor(login);
  }

  routes(): Router {
    const { logins } = this.#parts;
    return Router()
      .get("/api/session", async (request, response) =>
        sendJson(response, 200, await this.#describe(await this.grantOf(request))),
      )
      .post("/api/session", async (request, response) => {
        requireDashboardOrigin(request);
        const given = await withJson(request, LOGIN_BODY_LIMITS, async (json) =>
          parseInput(loginSchema, json),
        );
        const login =
          "key" in given
            ? this.#loginByKey(hashApiKey(given.key))
            : await logins.redeem(given.token);
        const grant = this.#grantFor(login);
        // The new cookie replaces the old one, whose session could then never be logged out of.
        await logins.end(sessionIdOf(request) ?? "");
        const secure = request.secure || request.headers.origin?.startsWith("https:");
        response.cookie(COOKIE, await logins.open(login), {
          httpOnly: true,
          sameSite: "strict",
          secure,
          maxAge: SESSION_MS,
        });
        sendJson(response, 200, await this.#describe(grant));
      })
      .delete("/api/session", async (request, response) => {
        requireDashboardOrigin(request);
        await logins.end(sessionIdOf(request) ?? "");
        sendJson(response.clearCookie(COOKIE), 204);
      });
  }

  /** A login with the operator's key is listed under the local workspace. */
  #loginByKey(keyHash: string): Login {
    const { workspaceId = LOCAL_WORKSPACE, keyName } = this.#parts.keyring.grantOf(keyHash);
    return {
      workspaceId,
      keyHash,
      holder: keyName === undefined ? { isOperator: true } : { keyName },
    };
  }

  #grantFor({ workspaceId, keyHash, holder }: Login): Grant {
    const userId = "userId" in holder ? holder.userId : undefined;
    return this.#requireOpenWorkspace(
      keyHash ? this.#parts.keyring.grantOf(keyHash) : { workspaceId, userId, scopes: LINK_SCOPES },
    );
  }

  #requireOpenWorkspace(grant: Grant): Grant {
    const closed = grant.workspaceId && this.#parts.tenancy.whyClosed(grant.workspaceId);
    if (closed) throw new UserError(closed, "FORBIDDEN");
    return grant;
  }

  async #describe({ workspaceId, scopes }: Grant): Promise<SessionInfo> {
    const all = new Set([LOCAL_WORKSPACE, ...this.#parts.tenancy.guildIds()]);
    const workspaces = workspaceId ? [workspaceId] : [...all];
    return {
      workspaceId: workspaceId ?? LOCAL_WORKSPACE,
      workspaces,
      names: await this.#parts.guildNames.of(workspaces),
      scopes,
      languages: Object.fromEntries(
        TRANSLATORS.map(({ code, definition }) => [code, definition.name]),
      ),
    };
  }
}

function sessionIdOf({ headers }: Request): string | undefined {
  return SESSION_ID.exec(headers.cookie ?? "")?.[1];
}

function requireDashboardOrigin({ headers }: Request): void {
  if (headers[DASHBOARD_HEADER] && (headers["sec-fetch-site"] ?? "same-origin") === "same-origin")
    return;
  throw new UserError(
    "A login works only from the dashboard itself. Programs send a key instead.",
    "FORBIDDEN",
  );
}
