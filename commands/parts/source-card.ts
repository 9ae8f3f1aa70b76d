import type { Context } from "../../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { isPublicHost } from "../../src/lib/address-ranges.js";
import { isPaused } from "../../src/model/config/resource.js";
import { awaitsSecret, ingestUrl, type Source } from "../../src/model/config/source.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { providerOf } from "../../src/providers/configured.js";
import { sourceWarnings, unreachableWarning } from "../../src/providers/warnings.js";
import { code, formatDestination, relativeTime } from "./format.js";

/**
 * Returns the lines with the source's URL and the provider's set-up steps. Only the reply that
 * creates a source passes `secret`.
 */
export function setupLines(context: Context, source: Source, secret?: string): string[] {
  const url = ingestUrl(context.publicUrl, context.workspace.id, source);
  const steps = providerOf(source).setupSteps({ url, source, secret });
  return [
    ...warningLines(source),
    `URL: ${code(url)}`,
    ...(secret ? [secretLine(secret)] : []),
    ...steps.map((step, index) => `${index + 1}. ${step}`),
    ...urlWarning(new URL(url), source),
  ];
}

export function secretLine(secret: string): string {
  return `Secret, shown only this once: ${code(secret)}`;
}

export function warningLines(source: Source): string[] {
  return sourceWarnings(source).map((warning) => `⚠️ ${escapeMarkdown(warning)}`);
}

/** Describes when the source's last event arrived, or why its requests are being refused. */
export async function sourceHealth(context: Context, source: Source): Promise<string> {
  if (isPaused(source)) return "⏸️ paused, so its senders get 503";
  const { records, refusals } = context;
  const last = await records.latest({ sourceId: source.id }, { withTests: false });
  const handshakeAt = last ? undefined : await context.lastHandshakeAt(source);
  const handshake = handshakeAt ? `its handshake arrived ${relativeTime(handshakeAt)}; ` : "";
  const refusal = (await refusals()).find(({ sourceId }) => sourceId === source.id);
  if (refusal && refusal.lastAt > (last?.receivedAt ?? 0)) {
    return `${handshake}⚠️ refused a request ${relativeTime(refusal.lastAt)}: ${escapeMarkdown(refusal.reason)}`;
  }
  if (awaitsSecret(source)) {
    return `${handshake}⚠️ waits for its secret: ${code(`/relay source secret source:${source.name}`)}`;
  }
  return last
    ? `last event ${relativeTime(last.receivedAt)} (${code(last.type)})`
    : `${handshake}no event yet`;
}

/**
 * Returns a warning if the sources' senders cannot reach `PUBLIC_URL`. Put it first in a reply,
 * because none of the other steps can work until the URL is fixed.
 */
export function unreachableUrlLine(
  { publicUrl }: Context,
  sources: readonly Source[],
): string | undefined {
  const warning = unreachableWarning(publicUrl, sources.map(providerOf));
  return warning && `🚧 **${escapeMarkdown(warning).replaceAll("PUBLIC\\_URL", "`PUBLIC_URL`")}**`;
}

function urlWarning({ hostname, protocol }: URL, source: Source): string[] {
  // `unreachableUrlLine` already warns about this case.
  if (providerOf(source).needsPublicUrl && !isPublicHost(hostname)) return [];
  if (/^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname)) {
    return [
      "-# This URL works only on the relay's own machine. Its operator can set `PUBLIC_URL`.",
    ];
  }
  return protocol === "http:"
    ? ["-# Plain HTTP can be read and replayed on the way. Prefer HTTPS."]
    : [];
}

export function sourceSettings({ destinations }: Workspace, source: Source): string[] {
  const { label, silenceAlarm: alarm, rateLimitPerMinute, ipAllowlist, ipDenylist } = source;
  return [
    label && `Label: ${escapeMarkdown(label)}`,
    source.map && `Map: ${escapeMarkdown(source.map)}`,
    source.stats && "Every member can see its players' figures with `/stats`",
    `Verification: ${code(providerOf(source).scheme)}`,
    source.eventTypePath && `Event type from ${code(source.eventTypePath)}`,
    source.deliveryIdPath && `Delivery id from ${code(source.deliveryIdPath)}`,
    alarm &&
      `Alerts ${formatDestination(destinations.find(({ id }) => id === alarm.destinationId))} after ${alarm.after} of silence`,
    rateLimitPerMinute && `At most ${rateLimitPerMinute} requests a minute`,
    ipAllowlist?.length && `Only from ${code(ipAllowlist.join(", "))}`,
    ipDenylist?.length && `Never from ${code(ipDenylist.join(", "))}`,
  ].filter((line) => typeof line === "string");
}
