import { messageOf, parseInput, UserError, within } from "../../lib/errors.js";
import { parseJson } from "../../lib/json.js";
import { clock } from "../../lib/time/clock.js";
import { expressionsOf, nextTime, type Timetable } from "../../lib/time/cron.js";
import { takesPayload } from "../../model/config/destination.js";
import { ownDestinationOf, type Schedule, scheduleSchema } from "../../model/config/schedule.js";
import { OutboundGuard } from "../../model/outbound/outbound-guard.js";
import type { KindRules } from "./kind-rules.js";
import { maskDestination, unmaskDestination } from "./masks.js";

/** Each expression is evaluated on the main thread whenever the next time is needed. */
const MAX_EXPRESSIONS = 24;

export const scheduleRules: KindRules<Schedule> = {
  masks(schedule) {
    const own = ownDestinationOf(schedule);
    return own ? maskDestination(own) : {};
  },

  check(input, { policy, previous, workspace }) {
    const fields = parseInput(
      scheduleSchema,
      unmaskDestination(input, previous && ownDestinationOf(previous)),
    );
    const { url, destinationId, payload } = fields;
    const expressions = expressionsOf(fields);
    if (expressions.length > MAX_EXPRESSIONS)
      throw invalid(
        "cronExpression",
        `These times need more than ${MAX_EXPRESSIONS} cron expressions. Split them over several schedules.`,
      );
    for (const cronExpression of expressions) checkTimetable({ ...fields, cronExpression });
    if ((url === undefined) === (destinationId === undefined))
      throw invalid("url", "A schedule has either a destination or a URL. Give one of them.");
    const urlOnlyField = (["method", "headers", "timeoutMs", "maxAge"] as const).find(
      (field) => fields[field] !== undefined,
    );
    if (destinationId && urlOnlyField)
      throw invalid(
        urlOnlyField,
        "This field only applies to a schedule with a URL. Remove it, or set it on the destination.",
      );
    const destination = workspace.destinations.find(({ id }) => id === destinationId);
    if (fields.mention && (url !== undefined || takesPayload(destination?.type)))
      throw invalid(
        "mention",
        "Only a message in Discord can ping. Remove the mention, or give a Discord destination.",
      );
    const objection =
      url && new OutboundGuard(policy.ALLOW_PRIVATE_DESTINATIONS).whyUrlBlocked(url);
    if (objection) throw invalid("url", objection);
    if (typeof payload === "string" && /^\s*\{/.test(payload))
      within(["payload"], () => parseJson(payload));
    return fields;
  },
};

function checkTimetable(timetable: Timetable): void {
  let next: number | undefined;
  try {
    // The cron library would accept an ISO date and time, which contains a colon.
    if (timetable.cronExpression.includes(":")) throw new Error("it has a colon");
    next = nextTime(timetable, clock.now());
  } catch (error) {
    const reason = messageOf(error)
      .replace(/^Cron\w*: /, "")
      .replace(/\.$/, "");
    throw invalid(
      "cronExpression",
      `This is not a cron expression: ${reason}. Write minute, hour, day, month and weekday, such as 55 3 * * *.`,
    );
  }
  if (next === undefined)
    throw invalid("cronExpression", "This time never comes. Check its day and month.");
}

function invalid(field: string, message: string): UserError {
  return new UserError(message, "VALIDATION_ERROR", [field]);
}
