import { UserError } from "../lib/errors.js";
import { didYouMean } from "../lib/suggest.js";
import { cftools } from "./cftools/index.js";
import type { Feed, Provider } from "./core/provider.js";
import { generic } from "./generic/index.js";
import { discord } from "./messages/discord.js";
import { withGitHubSuffix } from "./messages/github-suffix.js";
import { slackMessage } from "./messages/slack-message.js";
import { alertmanager } from "./presets/alertmanager.js";
import { battlemetrics } from "./presets/battlemetrics.js";
import { clerk } from "./presets/clerk.js";
import { gitea } from "./presets/gitea/index.js";
import { github } from "./presets/github/index.js";
import { gitlab } from "./presets/gitlab/index.js";
import { grafana } from "./presets/grafana.js";
import { hubspot } from "./presets/hubspot.js";
import { intercom } from "./presets/intercom.js";
import { kofi } from "./presets/kofi.js";
import { linear } from "./presets/linear.js";
import { paddle } from "./presets/paddle.js";
import { postmark } from "./presets/postmark.js";
import { resend } from "./presets/resend.js";
import { sendgrid } from "./presets/sendgrid.js";
import { shopify } from "./presets/shopify.js";
import { slack } from "./presets/slack.js";
import { square } from "./presets/square.js";
import { standardWebhooks } from "./presets/standard-webhooks.js";
import { stripe } from "./presets/stripe/index.js";
import { supabase } from "./presets/supabase.js";
import { tebex } from "./presets/tebex.js";
import { twilio } from "./presets/twilio.js";
import { uptimeKuma } from "./presets/uptime-kuma.js";
import { vercel } from "./presets/vercel.js";
import { ssh } from "./ssh/index.js";

export const PROVIDERS: readonly [Provider, ...Provider[]] = [
  cftools,
  ssh,
  generic,
  withGitHubSuffix(discord, github),
  slackMessage,
  github,
  gitlab,
  gitea,
  tebex,
  kofi,
  battlemetrics,
  stripe,
  shopify,
  paddle,
  square,
  slack,
  twilio,
  vercel,
  supabase,
  linear,
  intercom,
  hubspot,
  clerk,
  resend,
  sendgrid,
  postmark,
  standardWebhooks,
  grafana,
  alertmanager,
  uptimeKuma,
];

const BY_NAME = new Map(PROVIDERS.map((provider) => [provider.name, provider]));

export function providerNamed(name: string): Provider {
  const provider = BY_NAME.get(name);
  if (provider) return provider;
  const names = [...BY_NAME.keys()];
  throw new UserError(
    `Unknown provider "${name}".${didYouMean(name, names)} Use one of: ${names.join(", ")}.`,
    "VALIDATION_ERROR",
    ["provider"],
  );
}

/** A feed with the providers that offer it. */
export type ProviderFeed = Feed & { providers: readonly Provider[] };

export const FEEDS: readonly ProviderFeed[] = [
  ...new Set(PROVIDERS.flatMap(({ feeds = [] }) => feeds)),
].map((feed) => ({ ...feed, providers: PROVIDERS.filter(({ feeds }) => feeds?.includes(feed)) }));

export function isFeedFor({ providers }: ProviderFeed, source: { provider: string }): boolean {
  return providers.some(({ name }) => name === source.provider);
}

export function feedNamed(typed: string): ProviderFeed {
  const name = typed
    .trim()
    .toLowerCase()
    .replace(/[\s_]+/g, "-");
  const feed = FEEDS.find((each) => each.name === name);
  if (feed) return feed;
  const names = FEEDS.map((each) => each.name);
  throw new UserError(
    `There is no feed "${typed}".${didYouMean(name, names)} Use one of: ${names.join(", ")}.`,
    "VALIDATION_ERROR",
    ["feed"],
  );
}

/** The provider to assume where no source names one. */
export const DEFAULT_PROVIDER: Provider = PROVIDERS[0];
