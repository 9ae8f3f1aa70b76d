import { hash } from "node:crypto";
import { parseInput, UserError } from "../../lib/errors.js";
import { hashKey } from "../../lib/hash-key.js";
import { isJsonObject } from "../../lib/json.js";
import {
  type Destination,
  type DestinationOf,
  destinationSchema,
  takesPayload,
} from "../../model/config/destination.js";
import { OutboundGuard } from "../../model/outbound/outbound-guard.js";
import { isDiscordUrl, parseWebhookUrl } from "../../model/outbound/webhook-url.js";
import type { KindRules } from "./kind-rules.js";
import { maskDestination, unmaskDestination } from "./masks.js";

export const destinationRules: KindRules<Destination> = {
  masks: maskDestination,

  check(input, { policy, internal, previous, generateSecret }) {
    const given = unmaskDestination(input, previous);
    const fields = parseInput(
      destinationSchema,
      isJsonObject(given) ? { type: "http", ...given } : given,
    );
    // Queued deliveries are already rendered, either as raw payloads or as Discord messages.
    if (previous && takesPayload(previous.type) !== takesPayload(fields.type)) {
      throw invalid(
        "type",
        "A destination cannot change between a service and Discord. Add a new one instead.",
      );
    }
    if ("authType" in fields) checkCredentials(fields);
    if (fields.type === "tunnel")
      return previous?.type === "tunnel"
        ? fields
        : { ...fields, tokenHash: hashKey(generateSecret()) };
    if (!("url" in fields)) return fields;

    if (
      fields.type === "discord-webhook" &&
      isDiscordUrl(fields.url) &&
      !parseWebhookUrl(fields.url)
    ) {
      throw invalid(
        "url",
        "This is not a webhook's URL. In the channel's settings, open Integrations > Webhooks and press Copy Webhook URL.",
      );
    }
    const objection = new OutboundGuard(policy.ALLOW_PRIVATE_DESTINATIONS).whyUrlBlocked(
      fields.url,
    );
    if (objection && fields.url !== internal.operatorUrl) throw invalid("url", objection);
    return fields;
  },

  // A channel always gets the same id, so that deliveries that failed when it was unbound can be
  // replayed after it is bound again.
  naturalId: (fields, workspaceId) =>
    fields.type === "channel"
      ? `dst_${hash("sha256", `${workspaceId} ${fields.channelId}`).slice(0, 16)}`
      : undefined,
};

function checkCredentials({
  authType,
  authSecret = "",
  signingSecret,
}: Pick<DestinationOf<"http">, "authType" | "authSecret" | "signingSecret">): void {
  if (authType === "bearer" && !/^[ -~]+$/.test(authSecret)) {
    throw invalid("authSecret", "Bearer authentication needs its token here, in plain ASCII.");
  }
  if (authType === "basic" && !authSecret.includes(":")) {
    throw invalid("authSecret", "Basic authentication needs user:password here.");
  }
  if (authType === "none" && authSecret)
    throw invalid("authType", "Say how the secret is sent: bearer or basic.");
  if (signingSecret !== undefined && !/^(whsec_)?[\w+/-]{16,}={0,2}$/.test(signingSecret)) {
    throw invalid(
      "signingSecret",
      "A signing secret is whsec_ and at least 16 characters of base64.",
    );
  }
}

function invalid(field: string, message: string): UserError {
  return new UserError(message, "VALIDATION_ERROR", [field]);
}
