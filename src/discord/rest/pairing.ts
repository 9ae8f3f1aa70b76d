import { request } from "undici";
import { z } from "zod";
import { DISCORD_USER_AGENT } from "../../delivery/senders/discord/request.js";
import { SECOND } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import type { Settings } from "../../settings/settings.js";
import type { ShortLived } from "../../storage/key-value/short-lived.js";
import { BotApi } from "./bot-api.js";

// Several of the installer's polls, which come every 5 s.
const KEEP_ANSWER_MS = 45 * SECOND;

const grantSchema = z.object({
  webhook: z.object({ id: z.string().regex(/^\d+$/), token: z.string().regex(/^[\w-]+$/) }),
});

/** What the user's browser brought back from Discord. Without a code, the user said no. */
interface Answer {
  code?: string | undefined;
}

export type Claim =
  { state: "waiting" } | { state: "refused" } | { state: "paired"; webhookUrl: string };

/**
 * Gets a machine a webhook of its own, by OAuth2's `webhook.incoming`. The relay only lends its
 * client secret: it keeps nothing, and no workspace is involved.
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

  /** The installer adds `&state=`. */
  async authorizeUrl(): Promise<string> {
    const query = new URLSearchParams({
      response_type: "code",
      client_id: await this.#findClientId(),
      scope: "webhook.incoming",
      redirect_uri: this.#redirectUri,
    });
    return `https://discord.com/oauth2/authorize?${query}`;
  }

  answer(state: string, answer: Answer): Promise<void> {
    return this.#store.put(`pairing ${state}`, answer, KEEP_ANSWER_MS);
  }

  /** Gives the result once. Throws, and keeps the code, when Discord cannot be asked right now. */
  async claim(state: string): Promise<Claim> {
    const answer = await this.#store.take<Answer>(`pairing ${state}`);
    if (!answer) return { state: "waiting" };
    if (!answer.code) return { state: "refused" };
    try {
      return await this.#exchange(answer.code);
    } catch {
      await this.answer(state, answer);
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
