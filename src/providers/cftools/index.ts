import type { Provider } from "../core/provider.js";
import { secretPlaceIn } from "../core/provider.js";
import { actorOf } from "./actor.js";
import { EVENT_TYPES } from "./event-types.js";
import { FEED_TEXTS, FEEDS } from "./feeds.js";
import { KILLER, PLAYER, USER, VICTIM } from "./fields.js";
import { look } from "./looks.js";
import { MAPS } from "./maps.js";
import { FIELD_WORDS, PLAYERS } from "./players.js";
import { isPrivateField, SENSITIVE_CONTENT } from "./private-fields.js";
import { ACCEPTED, handshake, parse, sign, verify } from "./scheme.js";
import { STATE_DEFINITIONS } from "./state.js";

const PROFILE_LINK =
  /^<?(?:https?:\/\/)?(?:app\.cftools\.cloud\/profile|(?:www\.)?steamcommunity\.com\/profiles)\/(\w+)[^\s,]*$/i;

/** CFTools Cloud's webhooks for DayZ servers, in the format "Hephaistos v1". */
export const cftools: Provider = {
  name: "cftools",
  title: "CFTools Cloud",
  scheme: "SHA-256 of the delivery id and the secret, hex, in X-Hephaistos-Signature",
  successStatus: ACCEPTED,
  secretFrom: "sender",
  eventTypes: EVENT_TYPES,
  sampleType: "player.kill",
  subjectFields: ["cftools_id", "murderer_id", "player_id", "victim_id"],
  needsPublicUrl: true,
  feeds: FEEDS,
  feedTexts: FEED_TEXTS,
  sensitiveContent: SENSITIVE_CONTENT,
  maps: MAPS,
  participants: [
    { name: USER.name, ids: [USER.id, "player_steam64"] },
    ...[KILLER, VICTIM, PLAYER].map(({ name, id }) => ({ name, ids: [id] })),
  ],
  actorOf,
  isPositionField: (key) => /(^|_)position$/.test(key),
  stateDefinitions: STATE_DEFINITIONS,
  contest: {
    type: "player.kill",
    winner: { name: KILLER.name, ids: [KILLER.id] },
    loser: { name: VICTIM.name, ids: [VICTIM.id] },
    words: { win: "kill", loss: "death", ratio: "K/D" },
  },
  players: PLAYERS,
  fieldWords: FIELD_WORDS,
  idInLink: (text) => PROFILE_LINK.exec(text)?.[1],
  setupSteps: (context) => [
    "In CFTools Cloud, open your server, then **Manage** > **Integrations** > **New Webhook**.",
    `Enter \`${context.url}\` as the URL, choose the format **Hephaistos v1** and press **Deploy**. A green shield shows that CFTools reached Relay.`,
    `Copy the webhook's secret, and paste it into ${secretPlaceIn(context)}.`,
    "Back in CFTools Cloud, tick the events you want and press **Save**.",
  ],
  handshake,
  verify,
  parse,
  sign,
  look,
  isPrivateField,
};
