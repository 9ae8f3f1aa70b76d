import { preset } from "../preset-builder/preset.js";
import { standardScheme } from "../schemes/standard-webhooks.js";

/** Any sender that follows standardwebhooks.com, or sends through Svix. */
export const standardWebhooks = preset({
  name: "standard-webhooks",
  title: "Standard Webhooks",
  scheme: standardScheme("webhook"),
  needsPublicUrl: false,
  secretFrom: "sender",
  typePaths: ["type", "event_type", "eventType", "event"],
  idPaths: ["headers.webhook-id", "headers.svix-id"],
  subjectFields: ["data.id"],
  steps: ({ enterSecret }) => [
    "At the sender, add an endpoint with the URL.",
    `Paste its signing secret (\`whsec_…\`) into ${enterSecret}.`,
  ],
  samples: {
    "example.event": [
      "A sample; each sender has its own types",
      { timestamp: "2026-03-14T09:26:00Z", data: { id: "42", status: "ready" } },
    ],
  },
  color: "#5865f2",
  look(event) {
    const fields = event.customFields("data");
    return {
      title: event.type,
      headline: [],
      fields: fields.length > 0 ? fields : event.customFields("$"),
    };
  },
});
