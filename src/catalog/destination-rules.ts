import { hash } from "node:crypto";
import { type Destination, destinationSchema } from "../model/destination.js";
import { parseInput, UserError } from "../model/errors.js";
import { OutboundGuard } from "../model/outbound-guard.js";
import { isDiscordUrl, parseWebhookUrl } from "../model/webhook-url.js";
import type { KindRules } from "./kind.js";

export const destinationRules: KindRules<Destination> = {
  noun: "destination",
  idPrefix: "dst",
  limit: 500,
  uniqueNames: false,
  internalFields: ["operatorUrl"],

  check(input, { policy, internal }) {
    const fields = parseInput(destinationSchema, input);
    if (!("url" in fields)) return fields;
    if (
      fields.type === "discord-webhook" &&
      isDiscordUrl(fields.url) &&
      !parseWebhookUrl(fields.url)
    ) {
      throw badUrl(
        "This is not a webhook's URL. In the channel's settings, open Integrations > Webhooks and press Copy Webhook URL.",
      );
    }
    const objection = new OutboundGuard(policy.ALLOW_PRIVATE_DESTINATIONS).objectToUrl(fields.url);
    if (objection && fields.url !== internal.operatorUrl) throw badUrl(objection);
    return fields;
  },

  // What failed when a channel was unbound can then be replayed once it is bound again.
  naturalId: (fields, workspaceId) =>
    fields.type === "channel"
      ? `dst_${hash("sha256", `${workspaceId} ${fields.channelId}`).slice(0, 16)}`
      : undefined,
};

function badUrl(message: string): UserError {
  return new UserError(message, "VALIDATION_ERROR", ["url"]);
}
