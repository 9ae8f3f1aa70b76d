import { ensureChannelDestination } from "../../src/config/resources/bindings.js";
import { findByName } from "../../src/config/validation/kinds.js";
import { channel, required, role, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { LIMITS } from "../../src/engine/rendering/limits.js";
import { UserError } from "../../src/lib/errors.js";
import { clock } from "../../src/lib/time/clock.js";
import { nextTimes } from "../../src/lib/time/cron.js";
import { toCron } from "../../src/lib/time/to-cron.js";
import { pausedChannelLine, postableChannel } from "../parts/binding.js";
import { absoluteTime, bold, code, next, roleMention } from "../parts/format.js";
import { silentPingWarningIn } from "../parts/silent-ping.js";

const TIMES_SHOWN = 3;

export const add = subcommand({
  name: "add",
  description: "Post a message at set times",
  options: {
    name: required(text("A name, such as restart-warning")),
    when: required(text("Such as 03:55, 15:55, or every 4h, or every 4h from 03:55, or cron")),
    text: required(text("The message. \\n starts a line")),
    channel: channel("Where to post (default: here)"),
    timezone: text("The zone of the times, such as Europe/Berlin (default: UTC)", () => [
      "UTC",
      ...Intl.supportedValuesOf("timeZone"),
    ]),
    role: role("A role to ping"),
  },
  async run(context, args) {
    const cronExpression = toCron(args.when);
    const mention = args.role && roleMention(context.workspace, args.role.id);
    const content = readContent(args.text, mention);
    const channel = await postableChannel(context, args.channel, "/schedule add");
    const schedule = await context.change((draft) => {
      const taken = findByName(draft.workspace, "schedules", args.name);
      if (taken)
        throw new UserError(
          `There is already a schedule named "${taken.name}". Pick another name, or run /schedule remove first.`,
        );
      return draft.create("schedules", {
        name: args.name,
        cronExpression,
        timezone: args.timezone,
        // A bare string would be read as JSON if it looked like JSON.
        payload: { content },
        mention,
        destinationId: ensureChannelDestination(draft, channel).id,
      });
    });
    const times = nextTimes(schedule, clock.now(), TIMES_SHOWN);
    return {
      text: [
        `Added ${bold(schedule.name)}. It posts in <#${channel.id}> and pings ${mention ?? "nobody"}.`,
        pausedChannelLine(context.workspace, schedule.destinationId),
        await silentPingWarningIn(context, mention, [channel.id]),
        "The next times, as your own clock shows them:",
        ...times.map((time) => `- ${absoluteTime(time)}`),
        `-# The schedule goes by the time in ${code(schedule.timezone)}.${args.timezone ? "" : " The option `timezone` picks another zone."}`,
        next("`/schedule list` shows all schedules, and `/schedule remove` ends one."),
      ],
    };
  },
});

function readContent(typed: string, mention: string | undefined): string {
  // A command option is a single line, so users type \n for a line break.
  const content = typed.replaceAll("\\n", "\n").trim();
  if (!content) throw new UserError("The text is empty. Write the message to post.");
  const maxLength = LIMITS.content - (mention ? mention.length + 1 : 0);
  if (content.length > maxLength)
    throw new UserError(
      `The text has ${content.length} characters, and Discord takes ${maxLength}${mention ? " beside the ping" : ""}. Shorten it.`,
    );
  return content;
}
