import { z } from "zod";
import { durationSchema, parseDuration, SECOND } from "../../lib/duration.js";
import type { KindDefinition } from "./kind-definition.js";
import { languageSchema } from "./language.js";
import {
  descriptionSchema,
  isActiveSchema,
  nameSchema,
  type Stored,
  snowflakeSchema,
} from "./resource.js";
import { isTunnelPath } from "./tunnel-protocol.js";

/** Discord's channel types. A media channel is a forum too. */
export const PRIVATE_THREAD = 12;
export const FORUM_TYPES: readonly number[] = [15, 16];

const commonFields = {
  name: nameSchema,
  description: descriptionSchema.optional(),
  isActive: isActiveSchema.describe("false holds its events until it is resumed"),
  maxAge: durationSchema
    .refine((text) => (parseDuration(text) ?? SECOND) >= SECOND, "Give at least 1s.")
    .optional()
    .describe("Drops a delivery that has been due for longer, such as 15m"),
};

const messageFields = {
  ...commonFields,
  language: languageSchema
    .optional()
    .describe("The language of its posts; the server's when absent"),
};

const discordFields = {
  ...messageFields,
  notify: z.boolean().optional().describe("Relay reports its own troubles here"),
};

const urlSchema = z
  .url({ protocol: /^https?$/, error: "Write a full address, starting with https://." })
  .max(2048);

const headerValue = z
  .string()
  .max(4000)
  .regex(/^[\t -~]*$/, "A header takes one line of plain ASCII.");

const headersSchema = z
  .record(z.string(), headerValue)
  .refine((headers) => Object.keys(headers).length <= 30, "Give at most 30 headers.")
  .superRefine((headers, context) => {
    for (const name of Object.keys(headers)) {
      const isReserved =
        /^(host|content-length|transfer-encoding|connection|keep-alive|upgrade|expect)$/i.test(
          name,
        );
      if (/^[\w!#$%&'*+.^`|~-]+$/.test(name) && !isReserved) continue;
      context.addIssue({
        code: "custom",
        path: [name],
        message: "This is not a header name that can be set.",
      });
    }
  });

export const httpDestinationSchema = z.strictObject({
  ...commonFields,
  type: z.literal("http").default("http"),
  url: urlSchema,
  method: z
    .string()
    .toUpperCase()
    .pipe(z.enum(["POST", "PUT", "PATCH", "DELETE", "GET"]))
    .default("POST"),
  headers: headersSchema.optional(),
  authType: z
    .string()
    .toLowerCase()
    .pipe(z.enum(["none", "bearer", "basic"]))
    .default("none"),
  authSecret: z
    .string()
    .trim()
    .min(1)
    .max(4000)
    .optional()
    .describe("The bearer token, or user:password"),
  signingSecret: z
    .string()
    .trim()
    .max(200)
    .optional()
    .describe("Signs requests as Standard Webhooks: whsec_<base64>"),
  passthrough: z
    .boolean()
    .optional()
    .describe("Sends the sender's own request, with its signature, in place of the payload"),
  timeoutMs: z
    .int()
    .min(100)
    .max(60_000, "A URL may take at most 60,000 ms.")
    .optional()
    .describe("How long the URL may take; 10 s when absent"),
});

export const tunnelSchema = httpDestinationSchema.omit({ url: true, timeoutMs: true }).extend({
  type: z.literal("tunnel"),
  path: z
    .string()
    .trim()
    .max(2048)
    .transform((path) => (path.startsWith("/") ? path : `/${path}`))
    .refine(
      isTunnelPath,
      "Give only a path, such as /hooks/github. The agent's --to says where it goes.",
    )
    .optional()
    .describe("Follows the agent's --to"),
});

export const destinationSchema = z.discriminatedUnion(
  "type",
  [
    httpDestinationSchema,
    z.strictObject({ ...discordFields, type: z.literal("channel"), channelId: snowflakeSchema }),
    z.strictObject({ ...discordFields, type: z.literal("discord-webhook"), url: urlSchema }),
    z.strictObject({ ...messageFields, type: z.literal("preview") }),
    tunnelSchema,
  ],
  "The type is http, tunnel, channel, discord-webhook or preview.",
);

interface InternalFields {
  /**
   * The URL as imported from the operator's own configuration file. While `url` equals it, `url`
   * may be a private address.
   */
  operatorUrl?: string;
  /** The fields that a manifest gave as secrets: `url` and `headers.<name>`. */
  secretFields?: string[];
  /** Discord's channel type, as reported when the channel was picked in a command. */
  channelType?: number | undefined;
  /** The hash of a tunnel's token. The token itself is not stored. */
  tokenHash?: string | undefined;
}

export type Destination = Stored & InternalFields & z.output<typeof destinationSchema>;
export type DestinationType = Destination["type"];
export type DestinationOf<Type extends DestinationType> = Extract<Destination, { type: Type }>;

export const destinationKind: KindDefinition = {
  noun: "destination",
  idPrefix: "dst",
  limit: 500,
  schema: destinationSchema,
  scope: "destinations",
  manifestKind: "WebhookDestination",
  secrets: { authSecret: "authSecretRef", signingSecret: "signingSecretRef", url: "urlSecretRef" },
  internalFields: ["operatorUrl", "channelType", "tokenHash"],
  stateFields: ["isActive"],
};

export function takesNotices(destination: Destination): boolean {
  return "notify" in destination && destination.notify === true;
}

export function isPassthrough(destination: Destination): boolean {
  return "passthrough" in destination && destination.passthrough === true;
}

/** Whether this type of destination receives an event's payload instead of a rendered message. */
export function takesPayload(type: string | undefined): boolean {
  return type === "http" || type === "tunnel";
}
