import { z } from "zod";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../../src/discord/interactions/subcommand.js";
import { mapInSteps } from "../../src/lib/concurrency/main-thread.js";
import { plural } from "../../src/lib/text.js";
import { clock } from "../../src/lib/time/clock.js";
import { nextTime } from "../../src/lib/time/cron.js";
import type { Schedule } from "../../src/model/config/schedule.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { absoluteTime, bold, code, formatDestination, next } from "../parts/format.js";
import { paged } from "../parts/pages.js";

const TEXT_SHOWN = 80;

/** The text of a payload that is plain text or a Discord message. */
const textSchema = z
  .string()
  .or(z.object({ content: z.string() }).transform(({ content }) => content));

export const list = subcommand({
  name: "list",
  description: "List the schedules, and when each posts next",
  run: (context) => page(context),
  actions: { page },
});

async function page({ workspace }: Context, number?: string): Promise<TextReply> {
  const { schedules } = workspace;
  if (schedules.length === 0)
    return { text: ["There are no schedules.", next("`/schedule add` makes one.")] };
  return paged(
    {
      heading: `${plural(schedules.length, "schedule")}:`,
      entries: await mapInSteps(workspace.id, schedules, (each) => entryOf(workspace, each)),
      call: ["page"],
    },
    number,
  );
}

function entryOf({ destinations }: Workspace, schedule: Schedule): string {
  const { name, cronExpression, timezone, destinationId, mention, isActive } = schedule;
  const time = nextTime(schedule, clock.now());
  const upcoming = time === undefined ? "no further time" : `next on ${absoluteTime(time)}`;
  // A schedule's URL may be a secret, and so may the payload that goes with it.
  const text = destinationId && textSchema.safeParse(schedule.payload).data;
  const details = [
    destinationId
      ? `to ${formatDestination(destinations.find(({ id }) => id === destinationId))}`
      : "to a URL",
    mention && `pings ${mention}`,
    isActive ? upcoming : "paused",
    `${code(cronExpression)} in ${code(timezone)}`,
    text && code(text.replaceAll("\n", "\\n"), TEXT_SHOWN),
  ];
  return `- ${bold(name)}: ${details.filter(Boolean).join(" · ")}`;
}
