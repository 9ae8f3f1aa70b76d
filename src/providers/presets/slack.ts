import { isJsonObject, type JsonObject } from "../../lib/json.js";
import { echoHandshake } from "../core/handshake.js";
import { inWords, joined } from "../looks/partial-look.js";
import { excerptOf } from "../looks/payload-reader.js";
import { slackToText } from "../messages/slack-markup.js";
import { preset } from "../preset-builder/preset.js";
import { hmacScheme } from "../schemes/hmac.js";
import { FIVE_MINUTES } from "../schemes/time-window.js";

const sampleOf = (event: JsonObject): JsonObject => ({
  type: "event_callback",
  team_id: "T0SAMPLE",
  event: { user: "U0SAMPLE", ...event },
});

export const slack = preset({
  name: "slack",
  title: "Slack",
  scheme: hmacScheme({
    header: "X-Slack-Signature",
    prefix: "v0=",
    signs: "v0:{time}:{body}",
    encoding: "hex",
    time: { ...FIVE_MINUTES, header: "X-Slack-Request-Timestamp" },
  }),
  secretFrom: "sender",
  requiresEmptyResponse: true,
  typePaths: ["event.type", "type"],
  idPaths: ["event_id", "trigger_id"],
  subjectFields: ["event.user", "user_id"],
  steps: ({ enterSecret }) => [
    `At <https://api.slack.com/apps>, open your app's **Basic Information** and paste its **Signing Secret** into ${enterSecret}.`,
    "Under **Event Subscriptions**, enter the URL as **Request URL**. Slack shows **Verified**.",
    "Subscribe to events, save, and install the app again.",
  ],

  handshake: echoHandshake("url_verification", "challenge"),

  refine(event) {
    if (!isJsonObject(event.payload)) return event;
    // `token` is Slack's legacy verification token. It is a credential, so remove it.
    const { token: _, ...payload } = event.payload;
    return { ...event, payload, type: payload.command ? "slash_command" : event.type };
  },

  samples: {
    message: [
      "A message was posted",
      sampleOf({ channel: "C0SAMPLE", text: "The deploy is done." }),
    ],
    app_mention: [
      "The app was mentioned",
      sampleOf({ channel: "C0SAMPLE", text: "Is the deploy done?" }),
    ],
    reaction_added: [
      "Somebody reacted",
      sampleOf({ reaction: "tada", item: { channel: "C0SAMPLE" } }),
    ],
    slash_command: [
      "A slash command was run",
      {
        command: "/deploy",
        text: "staging",
        user_id: "U0SAMPLE",
        user_name: "mara",
        channel_name: "ops",
      },
    ],
  },
  color: "#4a154b",
  look(event) {
    const text = excerptOf(
      slackToText(
        event.text(
          "event.text",
          "event.message.text",
          "text",
          "event.reaction",
          "event.attachments[0].fallback",
          "event.attachments[0].text",
          "event.blocks[0].text.text",
        ),
      ),
    );
    return {
      headline: joined(
        ": ",
        event.bold("user_name", "user.username", "event.username", "event.user", "event.user.name"),
        [event.text("command"), text].join(" ").trim() || inWords(event.type),
      ),
      fields: [
        event.field(
          "Channel",
          "channel_name",
          "channel.name",
          "event.channel.name",
          "event.channel",
          "event.item.channel",
        ),
      ],
    };
  },
});
