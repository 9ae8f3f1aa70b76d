// The menu under /relay status, and the panel that it opens for a destination, a source, a route or
// a schedule.
import { getById } from "../../src/config/validation/kinds.js";
import {
  type Button,
  MAX_MENU_OPTIONS,
  type Menu,
  type TextReply,
} from "../../src/discord/interactions/reply.js";
import type { Action, Context } from "../../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { UserError } from "../../src/lib/errors.js";
import { plural } from "../../src/lib/text.js";
import type { Destination } from "../../src/model/config/destination.js";
import { isPaused } from "../../src/model/config/resource.js";
import { allDestinations } from "../../src/model/config/schedule.js";
import { KINDS, type Resources, type Workspace } from "../../src/model/config/workspace.js";
import type { QueueStatus } from "../../src/model/events/delivery.js";
import { askToConfirm } from "./confirm.js";
import { bold, formatDestination } from "./format.js";
import { answerLine, DESTINATION_PAUSED, eventHeading } from "./verdicts.js";

const CONTROLLED_KINDS = ["destinations", "sources", "routes", "schedules"] as const;
type ControlledKind = (typeof CONTROLLED_KINDS)[number];

interface Target {
  kind: ControlledKind;
  resource: Resources[ControlledKind];
}

const PAUSED: Readonly<Record<ControlledKind, string>> = {
  destinations: DESTINATION_PAUSED,
  sources: "It is paused, and answers 503. A sender that does not retry loses its events.",
  routes: "It is paused, and makes no deliveries. The events that it skips are not sent later.",
  schedules: "It is paused, and fires only with **Run now**.",
};

/** Starts the value of the menu's last option, which shows the next options. */
const MORE = "more:";

/** Lists what is paused or has deliveries waiting first, because a menu holds only 25 options. */
export function controlMenu(
  workspace: Workspace,
  queues: readonly QueueStatus[],
  start = 0,
): Menu | undefined {
  const pending = new Map(queues.map((queue) => [queue.destinationId, queue.pending]));
  const needsCare = ({ resource }: Target): number =>
    Number(isPaused(resource) || Boolean(pending.get(resource.id)));
  const targets = targetsIn(workspace)
    .sort((one, other) => needsCare(other) - needsCare(one))
    .slice(start);
  const shown =
    targets.length > MAX_MENU_OPTIONS ? targets.slice(0, MAX_MENU_OPTIONS - 1) : targets;
  const options = shown.map(({ kind, resource }) => {
    const waiting = pending.get(resource.id);
    const facts = [
      KINDS[kind].noun,
      isPaused(resource) && "paused",
      waiting && `${waiting} waiting`,
    ];
    return {
      label: resource.name,
      value: resource.id,
      description: facts.filter(Boolean).join(", "),
    };
  });
  const more =
    shown.length < targets.length
      ? [{ label: "More…", value: `${MORE}${start + shown.length}` }]
      : [];
  if (options.length === 0) return undefined;
  return {
    placeholder: "Pause, resume or cancel what waits",
    options: [...options, ...more],
    call: ["control"],
  };
}

export const controlActions: Record<string, Action> = {
  async control(context, id = "") {
    if (!id.startsWith(MORE)) return panel(context, id);
    const menu = controlMenu(
      context.workspace,
      await context.records.queues(),
      Number(id.slice(MORE.length)),
    );
    return { text: ["Pick what to control."], menu, buttons: [BACK] };
  },

  pause: (context, id = "") => edit(context, id, { isActive: false }),
  resume: (context, id = "") => edit(context, id, { isActive: true }),

  askMaxAge: (_context, id = "") => ({
    modal: {
      title: "Drop old deliveries",
      field: "maxAge",
      label: "Maximum age",
      hint: 'Such as 15m or 2h. What has waited longer is dropped. "off" keeps everything.',
      call: ["setMaxAge", id],
    },
  }),
  setMaxAge: (context, id = "", typed = "") =>
    edit(context, id, { maxAge: typed.trim().toLowerCase() === "off" ? null : typed }),

  async cancelOne(context, id = "", deliveryId = "") {
    const delivery = await context.records.delivery(deliveryId);
    const count = delivery ? await context.cancelDelivery(delivery) : 0;
    return panel(
      context,
      id,
      count > 0 ? "Cancelled 1 delivery." : "That delivery no longer waits.",
    );
  },

  async askCancelAll(context, id = "") {
    const { resource } = targetIn(context.workspace, id);
    // The button names the newest event, so that it cancels nothing that arrives after the question.
    const lastEventId = await context.records.lastEventId();
    const count = deliveries(await pendingFor(context, id));
    return askToConfirm(
      [`Cancel ${count} to ${bold(resource.name)}? The events stay in the history.`],
      "Cancel them",
      ["cancelAll", id, lastEventId],
      "Keep them",
    );
  },
  async cancelAll(context, id = "", lastEventId = "") {
    return panel(
      context,
      id,
      `Cancelled ${deliveries(await context.cancelWaiting(id, lastEventId))}.`,
    );
  },

  async runSchedule(context, id = "") {
    await context.runSchedule(getById(context.workspace, "schedules", id));
    return panel(context, id, "The schedule has fired.");
  },
};

const BACK: Button = { label: "Back", call: ["page"] };

async function edit(context: Context, id: string, patch: object): Promise<TextReply> {
  await context.change((draft) => draft.update(targetIn(draft.workspace, id).kind, id, patch));
  return panel(context, id);
}

async function panel(context: Context, id: string, result?: string): Promise<TextReply> {
  const { kind, resource } = targetIn(context.workspace, id);
  // A schedule with a URL has a queue of its own.
  const destination = allDestinations(context.workspace).find((each) => each.id === id);
  const { text = [], buttons = [] } = destination ? await queuePanel(context, destination) : {};
  const name = destination ? formatDestination(destination) : bold(resource.name);
  return {
    text: [
      result,
      `### The ${KINDS[kind].noun} ${name}`,
      isPaused(resource) ? `⏸️ ${PAUSED[kind]}` : "It is active.",
      ...text,
    ],
    // Discord allows five buttons in a row. Only a schedule with a backlog has a sixth.
    buttons: [
      isPaused(resource)
        ? { label: "Resume", call: ["resume", id] as const }
        : { label: "Pause", call: ["pause", id] as const },
      ...(kind === "schedules" ? [{ label: "Run now", call: ["runSchedule", id] as const }] : []),
      ...buttons,
      BACK,
    ].slice(0, 5),
  };
}

async function queuePanel(context: Context, { id, maxAge }: Destination): Promise<TextReply> {
  const first = await context.records.firstWaiting(id);
  const ageLine = maxAge && `It drops what has waited for ${maxAge}.`;
  const ageButton: Button = { label: "Set maximum age", call: ["askMaxAge", id] };
  if (!first) return { text: [ageLine, "Nothing is waiting."], buttons: [ageButton] };
  const error = first.attempts.at(-1)?.error;
  return {
    text: [
      ageLine,
      `${deliveries(await pendingFor(context, id))} waiting. The first is ${eventHeading(context.workspace, first.event)}.`,
      error && `⚠️ ${escapeMarkdown(error)}${answerLine(first)}`,
    ],
    buttons: [
      { label: "Cancel the first", call: ["cancelOne", id, first.id], danger: true },
      { label: "Cancel all waiting", call: ["askCancelAll", id], danger: true },
      ageButton,
    ],
  };
}

async function pendingFor({ records }: Context, id: string): Promise<number> {
  return (await records.queues()).find(({ destinationId }) => destinationId === id)?.pending ?? 0;
}

function deliveries(count: number): string {
  return plural(count, "delivery", "deliveries");
}

function targetsIn(workspace: Workspace): Target[] {
  return CONTROLLED_KINDS.flatMap((kind) =>
    workspace[kind].map((resource) => ({ kind, resource })),
  );
}

function targetIn(workspace: Workspace, id: string): Target {
  const target = targetsIn(workspace).find(({ resource }) => resource.id === id);
  if (!target) throw new UserError("That has been removed. Run /relay status again.", "NOT_FOUND");
  return target;
}
