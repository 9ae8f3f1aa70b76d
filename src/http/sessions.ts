import { type Request, Router } from "express";
import { z } from "zod";
import type { Keyring } from "../access/keyring.js";
import { redeemLoginLink } from "../access/logins.js";
import type { Services } from "../app/services.js";
import { hashOfKey } from "../catalog/api-keys.js";
import { type Grant, SCOPES } from "../model/api-key.js";
import { HOUR } from "../model/duration.js";
import { parseInput, UserError } from "../model/errors.js";
import { randomSecret } from "../model/ids.js";
import { LOCAL_WORKSPACE } from "../model/workspace.js";
import { bearerToken } from "../providers/bearer-token.js";
import { readJson } from "./read-body.js";
import { sendJson } from "./respond.js";

const SESSION_MS = 12 * HOUR;
const COOKIE = "relay_session";
const SESSION_ID = new RegExp(`(?:^|; *)${COOKIE}=(\\w+)`);
/** A page on another site cannot set a header of its own without a permission that is never given. */
const OWN_PAGE_HEADER = "x-relay-dashboard";
/** A link is for a while, so it must not be a way to a key that lasts. */
const LINK_SCOPES = SCOPES.filter((scope) => !scope.startsWith("keys:"));

const loginSchema = z.union(
  [z.object({ token: z.string() }), z.object({ key: z.string().trim() })],
  'Give a link\'s "token" or a "key".',
);

/** A login by key is looked up again each time, so that it ends with its key. */
type Session = { keyHash: string } | { workspaceId: string };

export interface SessionInfo {
  workspaceId: string;
  /** Those that the caller may enter: several for the operator. */
  workspaces: string[];
  scopes: Grant["scopes"];
}

/** Tells who is calling, by a key or by the dashboard's cookie, and logs the dashboard in and out. */
export class Sessions {
  readonly #services: Services;
  readonly #keyring: Keyring;

  constructor(services: Services, keyring: Keyring) {
    this.#services = services;
    this.#keyring = keyring;
  }

  async grantOf(request: Request): Promise<Grant> {
    const token = bearerToken(request.headers.authorization);
    if (token) return this.#keyring.grantOf(hashOfKey(token));
    const id = sessionIdOf(request);
    if (!id) throw new UserError("Send a key as Authorization: Bearer whr_...", "UNAUTHORIZED");
    if (request.method !== "GET") requireOwnPage(request);
    const session = await this.#services.shortLived.get<Session>(`session ${id}`);
    if (!session)
      throw new UserError(
        "This login has ended. /relay dashboard gives a new link.",
        "UNAUTHORIZED",
      );
    return this.#grantFor(session);
  }

  routes(): Router {
    const { shortLived, settings } = this.#services;
    return Router()
      .get("/api/session", async (request, response) =>
        sendJson(response, 200, this.#describe(await this.grantOf(request))),
      )
      .post("/api/session", async (request, response) => {
        requireOwnPage(request);
        const login = parseInput(loginSchema, await readJson(request, settings.MAX_BODY));
        const session =
          "key" in login
            ? { keyHash: hashOfKey(login.key) }
            : { workspaceId: await redeemLoginLink(shortLived, login.token) };
        const grant = this.#grantFor(session);
        const id = randomSecret();
        await shortLived.put(`session ${id}`, session, SESSION_MS);
        const secure = request.secure || request.headers.origin?.startsWith("https:");
        response.cookie(COOKIE, id, {
          httpOnly: true,
          sameSite: "strict",
          secure,
          maxAge: SESSION_MS,
        });
        sendJson(response, 200, this.#describe(grant));
      })
      .delete("/api/session", async (request, response) => {
        requireOwnPage(request);
        await shortLived.take(`session ${sessionIdOf(request)}`);
        sendJson(response.clearCookie(COOKIE), 204);
      });
  }

  #grantFor(session: Session): Grant {
    return "keyHash" in session
      ? this.#keyring.grantOf(session.keyHash)
      : { workspaceId: session.workspaceId, scopes: LINK_SCOPES };
  }

  #describe({ workspaceId, scopes }: Grant): SessionInfo {
    const all = new Set([
      LOCAL_WORKSPACE,
      ...this.#services.catalog.workspaces().map(({ id }) => id),
    ]);
    return {
      workspaceId: workspaceId ?? LOCAL_WORKSPACE,
      workspaces: workspaceId ? [workspaceId] : [...all],
      scopes,
    };
  }
}

function sessionIdOf({ headers }: Request): string | undefined {
  return SESSION_ID.exec(headers.cookie ?? "")?.[1];
}

function requireOwnPage({ headers }: Request): void {
  if (headers[OWN_PAGE_HEADER] && (headers["sec-fetch-site"] ?? "same-origin") === "same-origin")
    return;
  throw new UserError(
    "A login works only from the dashboard itself. Programs send a key instead.",
    "FORBIDDEN",
  );
}
