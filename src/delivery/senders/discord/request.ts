import { DefaultRestOptions, type RESTOptions, type ResponseLike } from "@discordjs/rest";
import { z } from "zod";
import { SECOND } from "../../../lib/duration.js";
import { tryParseJson } from "../../../lib/json.js";
import { ban } from "./ban.js";

/** In the form that Discord asks of every client. */
export const DISCORD_USER_AGENT =
  "DiscordBot (https://www.npmjs.com/package/discord-event-relay, 1)";

const refusalSchema = z.looseObject({
  message: z.string().optional(),
  retry_after: z.number().optional(),
});

/** What every request to Discord goes through, as the library's `makeRequest`. It minds the ban. */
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
  if (isFromFirewall) throw ban.strike(sentAt, seconds * SECOND);

  ban.lift(sentAt);
  // The library reads only the header, and does not wait at all without one.
  if (response.status === 429) headers.set("retry-after", String(seconds || 1));
  return withBody(response, refusal ?? {});
};

function withBody(response: ResponseLike, body: object): ResponseLike {
  response.headers.set("content-type", "application/json");
  return { ...response, json: async () => body };
}
