import { DefaultRestOptions, type RESTOptions, type ResponseLike } from "@discordjs/rest";
import { z } from "zod";
import { SECOND } from "../../../lib/duration.js";
import { tryParseJson } from "../../../lib/json.js";
import { ban } from "./ban.js";

/** Discord requires this format of every client. */
export const DISCORD_USER_AGENT =
  "DiscordBot (https://www.npmjs.com/package/discord-event-relay, 1)";

const refusalSchema = z.looseObject({
  message: z.string().optional(),
  retry_after: z.number().optional(),
});

/**
 * The `makeRequest` of @discordjs/rest, through which every request to Discord goes. It detects an
 * IP ban, and sends nothing while the ban lasts.
 */
export const discordRequest: RESTOptions["makeRequest"] = async (url, init) => {
  const sentAt = ban.admit();
  const response = await DefaultRestOptions.makeRequest(url, init);
  if (response.status !== 403 && response.status !== 429) {
    ban.lift(sentAt);
    return response;
  }

  const text = await response.text();
  const refusal = refusalSchema.safeParse(tryParseJson(text)).data;
  const { headers } = response;
  const seconds = Math.max(Number(headers.get("retry-after")) || 0, refusal?.retry_after ?? 0);
  const isFromFirewall = refusal
    ? /blocked from accessing/i.test(refusal.message ?? "")
    : !headers.has("x-ratelimit-scope");
  if (isFromFirewall) throw ban.recordBlock(sentAt, seconds * SECOND);

  ban.lift(sentAt);
  // @discordjs/rest ignores `retry_after` in the body, and does not wait at all without this
  // header.
  if (response.status === 429) headers.set("retry-after", String(seconds || 1));
  return withBody(response, refusal ?? {});
};

function withBody(response: ResponseLike, body: object): ResponseLike {
  response.headers.set("content-type", "application/json");
  return { ...response, json: async () => body };
}
