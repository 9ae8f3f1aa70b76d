import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Channel } from "./channel.js";
import type { Answer } from "./rate-limits.js";

/** The `webhook.incoming` flow: the user's part in a browser, and the token endpoint. */
export class OAuth {
  readonly clientSecret = randomBytes(16).toString("hex");
  readonly #grants = new Map<string, { channel: Channel; redirectUri: string }>();

  constructor(readonly clientId: string) {}

  /** Approves for `channel`, or cancels without one, and follows Discord's redirect, to `via` behind a balancer. */
  async authorize(authorizeUrl: string, channel?: Channel, via?: string): Promise<Response> {
    const query = Object.fromEntries(new URL(authorizeUrl).searchParams);
    const { client_id, scope, response_type, redirect_uri: redirectUri = "", state = "" } = query;
    if (client_id !== this.clientId || scope !== "webhook.incoming" || response_type !== "code") {
      throw new Error(`Discord would not show a prompt for ${authorizeUrl}`);
    }
    const code = randomBytes(15).toString("hex");
    if (channel) this.#grants.set(code, { channel, redirectUri });
    return fetch(
      `${via ? via + new URL(redirectUri).pathname : redirectUri}?${new URLSearchParams({ ...(channel ? { code } : { error: "access_denied" }), state })}`,
    );
  }

  async exchange(request: IncomingMessage): Promise<Answer> {
    const refuse = (status: number, error: string): Answer => ({ status, json: { error } });
    const form = Object.fromEntries(new URLSearchParams((await request.toArray()).join("")));
    if (request.headers["content-type"] !== "application/x-www-form-urlencoded")
      return refuse(400, "invalid_request");
    if (form.client_id !== this.clientId || form.client_secret !== this.clientSecret)
      return refuse(401, "invalid_client");

    const grant = this.#grants.get(form.code ?? "");
    this.#grants.delete(form.code ?? "");
    if (
      !grant ||
      form.grant_type !== "authorization_code" ||
      form.redirect_uri !== grant.redirectUri
    ) {
      return refuse(400, "invalid_grant");
    }
    const { id, token, url } = grant.channel.addWebhook();
    return {
      status: 200,
      json: { token_type: "Bearer", scope: "webhook.incoming", webhook: { id, token, url } },
    };
  }
}
