// Many tools check that a webhook's URL has Discord's shape: `/api/webhooks/<id>/<token>`, with an id
// of 17 to 19 digits and a token of 68 characters. A `discord` source has such a URL too.
import { hash } from "node:crypto";

const TOKEN_LENGTH = 68;
/** Either of a source's URLs. A public URL may have a path of its own before these. */
const SOURCE_PATH =
  /\/(?:ingest\/(?<workspace>[^/?]+)\/(?<slug>[^/?]+)|api(?:\/v\d+)?\/webhooks\/(?<id>\d+))(?:\/[^/?]+)??(?:\/(?<suffix>slack|github)|\/messages\/[^/?]+)?\/?(?:\?|$)/;

/** Like the source's own URL, its id stays the same when the source is made again from a file. */
export function webhookIdOf(workspaceId: string, slug: string): string {
  return String(BigInt(`0x1${hash("sha256", `${workspaceId} ${slug}`).slice(0, 15)}`));
}

export function webhookTokenOf(secret: string): string {
  return secret.padEnd(TOKEN_LENGTH, "0");
}

/** The id of the source that a request's URL names. */
export function webhookIdIn(url: string): string {
  const { workspace = "", slug = "", id } = SOURCE_PATH.exec(url)?.groups ?? {};
  return id ?? webhookIdOf(workspace, slug);
}

/** The format that the end of a request's URL asks for, as it would at Discord. */
export function suffixOf(url: string): string | undefined {
  return SOURCE_PATH.exec(url)?.groups?.suffix;
}

/** Converts a source's own URL to the one in Discord's shape. */
export function discordShapedUrl(sourceUrl: string, secret: string | undefined): string {
  const token = secret ? webhookTokenOf(secret) : "<secret>";
  return sourceUrl.replace(SOURCE_PATH, () => `/api/webhooks/${webhookIdIn(sourceUrl)}/${token}`);
}
