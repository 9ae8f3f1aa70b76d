import type { JsonObject } from "../../lib/json.js";
import { capitalized, inWords } from "../looks/partial-look.js";
import { excerptOf } from "../looks/payload-reader.js";
import { preset } from "../preset-builder/preset.js";
import { hmacScheme } from "../schemes/hmac.js";

const sampleOf = (item: JsonObject): JsonObject => ({
  type: "notification_event",
  app_id: "sample",
  data: { item },
});
const conversation = {
  type: "conversation",
  id: "1042",
  state: "open",
  source: { body: "<p>Are you open on Sunday?</p>", author: { email: "mara@example.com" } },
};
const reply = { conversation_parts: { conversation_parts: [{ body: "<p>And on Monday?</p>" }] } };

const ENTITIES: Record<string, string> = {
  amp: "&",
  lt: "<",
  gt: ">",
  quot: '"',
  "#39": "'",
  nbsp: " ",
};

function plainText(html: string): string {
  return html
    .replace(/(<[^<>]*>)+/g, " ")
    .replace(/&(amp|lt|gt|quot|#39|nbsp);/g, (_, name: string) => ENTITIES[name] ?? "");
}

export const intercom = preset({
  name: "intercom",
  title: "Intercom",
  scheme: hmacScheme({
    header: "X-Hub-Signature",
    algorithm: "sha1",
    prefix: "sha1=",
    encoding: "hex",
  }),
  secretFrom: "sender",
  typePaths: ["topic"],
  idPaths: ["id"],
  subjectFields: ["data.item.id"],
  steps: ({ enterSecret }) => [
    `In the Developer Hub, open your app's **Basic information** and paste its **Client secret** into ${enterSecret}.`,
    "Under **Webhooks**, enter the URL, pick the topics and save.",
  ],
  samples: {
    "conversation.user.created": ["A customer began a conversation", sampleOf(conversation)],
    "conversation.user.replied": ["A customer replied", sampleOf({ ...conversation, ...reply })],
    "conversation.admin.closed": [
      "A conversation was closed",
      sampleOf({ ...conversation, state: "closed" }),
    ],
    ping: ["The webhook was set up", sampleOf({ type: "ping" })],
  },
  color: "#1f8ded",
  look(event) {
    // Show only what customers wrote. Teammates' notes and replies must stay out of a feed.
    const html = event.type.startsWith("conversation.user.")
      ? event.text(
          "data.item.conversation_parts.conversation_parts[0].body",
          "data.item.source.body",
        )
      : "";
    return {
      headline: [excerptOf(plainText(html)) || capitalized(inWords(event.type))],
      fields: [event.field("State", "data.item.state"), event.field("Id", "data.item.id")],
    };
  },
});
