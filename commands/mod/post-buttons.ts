import type { Action } from "../../src/discord/interactions/subcommand.js";
import { HOUR } from "../../src/lib/duration.js";
import type { ButtonName } from "../../src/model/events/message.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import { bold, relativeTime } from "../parts/format.js";
import { lookupPage } from "./lookup.js";
import { mutedReply } from "./mute.js";
import { watchedReply } from "./watch.js";

/** A button's id carries the key of its live message. */
export const postButtons: Record<ButtonName | "lookupPage", Action<ModeratorContext>> = {
  async acknowledge(context, key = "") {
    const { label, earlier } = await context.acknowledge(key);
    const [{ t }, incident] = [context, bold(label)];
    if (!earlier) return { text: [t.text("acknowledge.done", { incident })] };
    const [user, ago] = [`<@${earlier.userId}>`, relativeTime(earlier.at)];
    return { text: [t.text("acknowledge.already", { user, incident, ago })] };
  },
  lookup: async (context, key = "") => lookupPage(context, await context.playerOfMessage(key)),
  lookupPage,
  watch: async (context, key = "") =>
    watchedReply(
      await context.players.watch(await context.playerOfMessage(key), undefined, undefined),
      context.t,
    ),
  mute: async (context, key = "") => mutedReply(await context.muteMessage(key, HOUR), context.t),
};
