import { payloadFields } from "../../engine/rendering/payload-fields.js";
import { isPersonalField } from "../core/private-fields.js";
import { TYPE_PATHS } from "../generic/event-type.js";
import { titleAndTextLook } from "../looks/title-and-text.js";
import { readDiscordMessage } from "../messages/discord-format.js";
import { finishedLook } from "../messages/look.js";
import { preset } from "../preset-builder/preset.js";
import { listedHmacScheme } from "../schemes/hmac.js";
import { FIVE_MINUTES } from "../schemes/time-window.js";

const TEMPLATE = '{"event": "player.join", "message": "{{player.name}} joined {{server.name}}"}';

/** The user writes the body's template, so it can be any JSON, a Discord message or text. */
export const battlemetrics = preset({
  name: "battlemetrics",
  title: "BattleMetrics",
  scheme: listedHmacScheme({
    header: "X-Signature",
    timeKey: "t",
    signatureKey: "s",
    separator: ",",
    signs: "{time}.{body}",
    time: { ...FIVE_MINUTES, isIso: true },
  }),
  secretFrom: "relay",
  typePaths: TYPE_PATHS,
  idPaths: ["headers.X-Request-ID"],
  acceptsInvalidJson: true,
  isPrivateField: isPersonalField,
  steps: () => [
    "In BattleMetrics, open a trigger and add the action **Webhook**, with the URL, and the secret as **Shared Secret**.",
    `Write its **Body** as text, as a Discord message, or as JSON such as \`${TEMPLATE}\`.`,
  ],
  samples: {
    "player.join": [
      "An event from the template in the setup steps",
      { message: "Mara joined Chernarus #1" },
    ],
  },
  color: "#e25822",
  look({ type, payload }) {
    const finished = readDiscordMessage(payload);
    if (finished) return finishedLook(finished);
    return (
      titleAndTextLook(type, payload) ?? {
        headline: [],
        fields: payloadFields(payload, isPersonalField),
      }
    );
  },
});
