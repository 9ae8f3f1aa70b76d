import type { TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { plural } from "../../src/lib/text.js";
import { type ApiKey, SCOPES } from "../../src/model/config/api-key.js";
import { bold, code, next, relativeTime } from "../parts/format.js";
import { paged } from "../parts/pages.js";

export const list = subcommand({
  name: "list",
  description: "List this server's API keys",
  run: (context) => page(context),
  actions: { page },
});

export function keyLimits({ scopes, expiresAt }: ApiKey): string {
  const allowed = scopes.length === SCOPES.length ? "all scopes" : code(scopes.join(", "));
  return `${allowed}, ${expiresAt ? `ends ${relativeTime(Date.parse(expiresAt))}` : "does not expire"}`;
}

function page({ workspace }: Context, number?: string): TextReply {
  const entries = workspace.keys.map(
    (key) => `- ${bold(key.name)} (${code(`${key.prefix}…`)}): ${keyLimits(key)}`,
  );
  if (entries.length === 0) return { text: ["There are no keys.", next("`/relay key create`")] };
  const footer = next("`/relay key revoke` revokes a key.");
  return paged(
    { heading: bold(plural(entries.length, "key")), entries, footer, call: ["page"] },
    number,
  );
}
