import { request } from "undici";
import { z } from "zod";
import { DISCORD_USER_AGENT } from "../../delivery/senders/discord/request.js";
import { SECOND } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import type { Settings } from "../../settings/settings.js";
import type { ShortLived } from "../../storage/key-value/short-lived.js";
import { BotApi } from "./bot-api.js";

// Long enough for several of the installer's polls, which come every 5 s.
const KEEP_REDIRECT_MS = 45 * SECOND;

const grantSchema = z.object({
  webhook: z.object({ id: z.string().regex(/^\d+$/), token: z.string().regex(/^[\w-]+$/) }),
});

/** The result of Discord's OAuth2 redirect. Without a code, the user declined. */
interface RedirectResult {
  code?: string | undefined;
}

export type Claim =
  { state: "waiting" } | { state: "refused" } | { state: "paired"; webhookUrl: string };

/**
 * Obtains a Discord webhook for the SSH installer through OAuth2's `webhook.incoming` scope. The
 * relay only contributes its client secret: it does not keep the webhook, and no workspace is
 * involved.
 */
export class Pairing {
  readonly #settings: Settings;
  readonly #redirectUri: string;
  readonly #store: ShortLived;
  #clientId: string | undefined;

  constructor(settings: Settings, publicUrl: string, store: ShortLived) {
    this.#settings = settings;
    this.#redirectUri = `${publicUrl}/codes`;
    this.#store = store;
    this.#clientId = settings.DISCORD_CLIENT_ID;
  }

  /** The URL that the user opens to authorise. The installer appends `&state=`. */
  async authorizeUrl(): Promise<string> {
    const query = new URLSearchParams({
      response_type: "code",
      client_id: await this.#findClientId(),
      scope: "webhook.incoming",
      redirect_uri: this.#redirectUri,
    });
    return `https://discord.com/oauth2/authorize?${query}`;
  }

  saveRedirect(state: string, redirect: RedirectResult): Promise<void> {
    return this.#store.put(`pairing ${state}`, redirect, KEEP_REDIRECT_MS);
  }

  /**
   * Exchanges the stored code for a webhook. The result is returned only once. If Discord is
   * unavailable, this throws and keeps the code for the next poll.
   */
  async claim(state: string): Promise<Claim> {
    const redirect = await this.#store.take<RedirectResult>(`pairing ${state}`);
    if (!redirect) return { state: "waiting" };
    if (!redirect.code) return { state: "refused" };
    try {
      return await this.#exchange(redirect.code);
    } catch {
      await this.saveRedirect(state, redirect);
      throw new UserError("Discord does not answer right now. Ask again.", "UNAVAILABLE");
    }
  }

  async #exchange(code: string): Promise<Claim> {
    const { DISCORD_API_URL: api, DISCORD_CLIENT_SECRET: secret = "" } = this.#settings;
    const form = new URLSearchParams({
      grant_type: "authorization_code",
      code,
      redirect_uri: this.#redirectUri,
      client_id: await this.#findClientId(),
      client_secret: secret,
    });
    const { statusCode, body } = await request(`${api}/v10/oauth2/token`, {
      method: "POST",
      headers: {
        "content-type": "application/x-www-form-urlencoded",
        "user-agent": DISCORD_USER_AGENT,
      },
      body: form.toString(),
      signal: AbortSignal.timeout(10 * SECOND),
    });
    const text = await body.text();
    if (statusCode === 429 || statusCode >= 500) throw new Error(`Discord answered ${statusCode}`);
    const webhook =
      statusCode === 200 ? grantSchema.safeParse(JSON.parse(text)).data?.webhook : undefined;
    return webhook
      ? { state: "paired", webhookUrl: `${api}/v10/webhooks/${webhook.id}/${webhook.token}` }
      : { state: "refused" };
  }

  async #findClientId(): Promise<string> {
    const { DISCORD_API_URL, DISCORD_TOKEN = "" } = this.#settings;
    this.#clientId ??= await new BotApi(DISCORD_API_URL, DISCORD_TOKEN).applicationId();
    return this.#clientId;
  }
}
