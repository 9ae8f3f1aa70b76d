import { isGuild } from "../config/workspace.js";
import type { Posted } from "../events/delivery.js";

const DISCORD_HOST = /^(?:(?:ptb|canary|www)\.)?discord(?:app)?\.com$/;
const WEBHOOK_PATH = /^\/api(?:\/v\d+)?\/webhooks\/(\d+)\/([\w-]+)\/?$/;

export interface DiscordWebhook {
  id: string;
  token: string;
  threadId: string | undefined;
}

export function isDiscordUrl(url: string): boolean {
  return DISCORD_HOST.test(new URL(url).hostname);
}

/** Returns undefined for a URL that is not a Discord webhook. */
export function parseWebhookUrl(url: string): DiscordWebhook | undefined {
  const { pathname, searchParams } = new URL(url);
  const [, id, token] = WEBHOOK_PATH.exec(pathname) ?? [];
  if (!isDiscordUrl(url) || !id || !token) return undefined;
  return { id, token, threadId: searchParams.get("thread_id") ?? undefined };
}

/**
 * Pins an unversioned webhook URL to API v10. It would otherwise reach v6, which gives rate limit
 * waits in milliseconds instead of seconds.
 */
export function withApiVersion(url: string): string {
  return url.replace("/api/webhooks/", "/api/v10/webhooks/");
}

/** A link to a message in Discord. With @me as the server, Discord's client finds the server. */
export function messageUrl(workspaceId: string, { channelId, messageId }: Posted): string {
  const guild = isGuild(workspaceId) ? workspaceId : "@me";
  return `https://discord.com/channels/${guild}/${channelId}/${messageId}`;
}
