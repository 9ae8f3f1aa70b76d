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

/** Undefined for an address that is not one of Discord's webhooks. */
export function parseWebhookUrl(url: string): DiscordWebhook | undefined {
  const { pathname, searchParams } = new URL(url);
  const [, id, token] = WEBHOOK_PATH.exec(pathname) ?? [];
  if (!isDiscordUrl(url) || !id || !token) return undefined;
  return { id, token, threadId: searchParams.get("thread_id") ?? undefined };
}

/** Without a version, a URL reaches API v6, whose waits are in milliseconds. */
export function versioned(url: string): string {
  return url.replace("/api/webhooks/", "/api/v10/webhooks/");
}

/** Opens a message in Discord. Its client finds the server itself when that is given as @me. */
export function messageUrl(workspaceId: string, { channelId, messageId }: Posted): string {
  const guild = isGuild(workspaceId) ? workspaceId : "@me";
  return `https://discord.com/channels/${guild}/${channelId}/${messageId}`;
}
