import {
  ensureChannelDestination,
  removeUnusedChannels,
} from "../../src/config/resources/bindings.js";
import { lookUp } from "../../src/config/validation/kinds.js";
import { channel, flag, integer, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { UserError } from "../../src/lib/errors.js";
import { postableChannel } from "../parts/binding.js";
import { map, source } from "../parts/common-options.js";
import { clearable, clearableList, requireAnyOption } from "../parts/edits.js";
import { bold, next } from "../parts/format.js";
import { secretLine, sourceSettings, warningLines } from "../parts/source-card.js";
import { verificationFields, verificationOptions } from "./verification-options.js";

export const edit = subcommand({
  name: "edit",
  description: "Change a source's settings",
  options: {
    source,
    name: text("A new name. The URL stays the same"),
    label: text('Shown on its messages; "none" removes it'),
    map,
    stats: flag("Let every member use /stats"),
    silence: text('Alarm after this long without events, such as 30m; "off"'),
    channel: channel("Where the silence alarm posts (default: here)"),
    rate: integer("Requests a minute; 0 for no limit", 0),
    allow: text('Only these address ranges may send; "none"'),
    deny: text('These address ranges may not send; "none"'),
    ...verificationOptions,
  },
  async run(context, { source: sourceName, ...args }) {
    requireAnyOption(args);
    const silence = clearable(args.silence);
    const alarmChannel =
      (silence || args.channel) && (await postableChannel(context, args.channel, "source edit"));
    const { source, newSecret } = await context.change((draft) => {
      const {
        id,
        secret,
        verificationConfig,
        silenceAlarm: old,
      } = lookUp(draft.workspace, "sources", sourceName);
      const after = silence === undefined ? old?.after : silence;
      if (alarmChannel && !after)
        throw new UserError("The channel is for the silence alarm. Give silence too, such as 30m.");
      const edited = draft.update("sources", id, {
        name: args.name,
        label: clearable(args.label),
        map: clearable(args.map),
        stats: args.stats === false ? null : args.stats,
        silenceAlarm: alarmChannel
          ? { after, destinationId: ensureChannelDestination(draft, alarmChannel).id }
          : silence,
        rateLimitPerMinute: args.rate === 0 ? null : args.rate,
        ipAllowlist: clearableList(args.allow),
        ipDenylist: clearableList(args.deny),
        ...verificationFields(args, verificationConfig),
      });
      if (old) removeUnusedChannels(draft, old.destinationId);
      // A source that had no secret gets one when verification is turned on. Show it once.
      return { source: edited, newSecret: secret === undefined ? edited.secret : undefined };
    });
    return {
      text: [
        `Updated ${bold(source.name)}. Its URL is unchanged.`,
        ...warningLines(source),
        newSecret !== undefined && secretLine(newSecret),
        ...sourceSettings(context.workspace, source),
        next("`/relay test` posts a sample."),
      ],
    };
  },
});
