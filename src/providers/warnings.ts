import { isPublicHost } from "../lib/address-ranges.js";
import { isUnverified, type Source } from "../model/config/source.js";
import type { Provider } from "./core/provider.js";

/**
 * Signature headers that third-party guides wrongly configure as a plain HMAC of the body, each
 * with the preset that verifies it correctly.
 */
const PRESET_BY_HEADER = new Map([
  ["x-twilio-signature", "twilio"],
  ["x-twilio-email-event-webhook-signature", "sendgrid"],
  ["paddle-signature", "paddle"],
  ["stripe-signature", "stripe"],
  ["x-slack-signature", "slack"],
]);

/**
 * Returns plain-text warnings about a source's verification, to show wherever the source is shown.
 */
export function sourceWarnings(source: Pick<Source, "provider" | "verificationConfig">): string[] {
  const config = source.verificationConfig;
  if (isUnverified(source)) {
    return [
      "Requests are not verified: anyone who knows the URL can post. Turn verification on, or allow only the sender's addresses.",
    ];
  }
  if (!config || !("header" in config)) return [];
  const preset = PRESET_BY_HEADER.get(config.header.toLowerCase());
  if (!preset) return [];
  const remedy =
    source.provider === preset
      ? "Go back to the provider's own verification."
      : `Add a source with the provider "${preset}" instead.`;
  return [
    `${config.header} is not a plain HMAC of the body, so real requests will fail. ${remedy}`,
  ];
}

/** Returns a warning if any provider is a hosted service and `publicUrl` is not public. */
export function unreachableWarning(
  publicUrl: string,
  providers: readonly Provider[],
): string | undefined {
  const titles = new Set(
    providers.filter(({ needsPublicUrl }) => needsPublicUrl).map(({ title }) => title),
  );
  const { hostname } = new URL(publicUrl);
  if (titles.size === 0 || isPublicHost(hostname)) return undefined;
  return `${new Intl.ListFormat("en-GB").format(titles)} cannot reach this relay: ${hostname} is not an address on the internet. Its operator must set PUBLIC_URL to one.`;
}
