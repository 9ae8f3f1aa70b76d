import { z } from "zod";
import { plainText } from "../../engine/rendering/terminal.js";
import { bodyAsJson, bodyJson, traceAsJson, traceJson } from "../../features/explain/as-json.js";
import { mapInSteps } from "../../lib/concurrency/main-thread.js";
import { DAY } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import { LazyJson, RawJson } from "../../lib/lazy-json.js";
import { isTypoOf } from "../../lib/suggest.js";
import { takesPayload } from "../../model/config/destination.js";
import {
  type Attempt,
  DELIVERY_STATUSES,
  type StoredDelivery,
} from "../../model/events/delivery.js";
import { type EventHead, OUTCOMES } from "../../model/events/event.js";
import { messageUrl } from "../../model/outbound/webhook-url.js";
import type { EventQuery } from "../../storage/queries/event-search.js";
import { type Call, type Operation, operation } from "./core/operation.js";
import { asPage, pageOf, pageQuery, windowOf } from "./core/pagination.js";

const status = z.enum(DELIVERY_STATUSES);
const WORST_FIRST = ["failed", "pending", "sent", "cancelled"] as const;
const iso = (time: number): string => new Date(time).toISOString();

export const eventJson = z.object({
  id: z.string(),
  sourceId: z.string(),
  sourceName: z.string().nullable().describe("For a removed source, the name that it had"),
  type: z.string(),
  headline: z.string(),
  outcome: z.enum(OUTCOMES),
  deliveryStatus: status.nullable().describe("The worst status among the event's deliveries"),
  test: z.boolean(),
  receivedAt: z.iso.datetime(),
  payload: z.unknown(),
});

export const deliveryJson = z.object({
  id: z.string(),
  eventId: z.string(),
  destinationId: z.string(),
  destinationName: z
    .string()
    .nullable()
    .describe("For a removed destination, the name that it had"),
  routeId: z.string().nullable(),
  filterId: z.string().nullable(),
  status,
  error: z
    .string()
    .nullable()
    .describe("The error of the latest attempt, with the start of a failed answer"),
  dueAt: z.iso.datetime(),
  messageUrl: z.string().nullable().describe("Opens its message in Discord"),
  attempts: z.array(z.object({ at: z.iso.datetime(), error: z.string().nullable() })),
  body: bodyJson,
  bodyKind: z.enum(["message", "payload"]),
});

export const eventDetailsJson = eventJson.extend({
  headers: z.record(z.string(), z.string()),
  trace: z.array(traceJson),
  deliveries: z.array(deliveryJson),
});

const TIME_HINT =
  "Write a date or a time with its zone, such as 2026-03-14 or 2026-03-14T21:30:00Z. In a URL, + is %2B.";
const timeBound = z
  .union([z.iso.datetime({ offset: true }), z.iso.date(), z.literal("")], TIME_HINT)
  .optional();

/** A search cannot count all matches in its time, so it adds a cursor to the usual page. */
export const eventPageJson = pageOf(eventJson).extend({
  pagination: pageOf(eventJson).shape.pagination.extend({
    nextCursor: z
      .string()
      .nullable()
      .optional()
      .describe("In a search: the cursor to go on with, or null at the end"),
    isTotalExact: z
      .boolean()
      .optional()
      .describe("In a search: false if it stopped before it had counted every match"),
  }),
});

const eventQuery = z.looseObject({
  ...pageQuery.shape,
  search: z.string().optional().describe("A part of a value, in any letter case, or a player's id"),
  from: timeBound.describe("Received at this time or later"),
  to: timeBound.describe("Received at this time or earlier; a date includes its whole day, in UTC"),
  cursor: z
    .string()
    .regex(/^(evt_[\da-z]{1,40})?$/, "Give the nextCursor of the previous answer.")
    .optional(),
  sourceId: z.string().optional(),
  type: z.string().max(200).optional().describe("A type, or a pattern such as player.*"),
  outcome: z
    .enum([...OUTCOMES, "posted", "pending", "failed"])
    .optional()
    .describe("posted, pending and failed refer to the event's deliveries"),
  deliveryStatus: status.optional().describe("The worst status among the event's deliveries"),
});

export const eventOperations: Operation[] = [
  operation({
    method: "get",
    path: "/events",
    summary: "List events, newest first, skipped ones too",
    scopes: ["events:read"],
    allowsConfinedKey: true,
    query: eventQuery,
    answer: eventPageJson,
    async run(call) {
      const { query } = call;
      refuseMisspeltParameters(query);
      const wanted = {
        sourceId: query.sourceId,
        typePattern: query.type,
        outcome: OUTCOMES.find((each) => each === query.outcome),
        ...statusesWantedBy(query),
      };
      if (query.search || query.from || query.to || query.cursor) {
        const search = {
          ...wanted,
          ...spanOf(query),
          text: query.search || undefined,
          before: query.cursor || undefined,
        };
        const {
          items,
          total,
          isComplete,
          nextCursor = null,
        } = await call.searchEvents(search, windowOf(query));
        const { data, pagination } = asPage(await eventViews(call, items), total, query);
        return { data, pagination: { ...pagination, nextCursor, isTotalExact: isComplete } };
      }
      const { items, total = 0 } = await call.records.events(wanted, windowOf(query), true);
      return asPage(await eventViews(call, items), total, query);
    },
  }),
  operation({
    method: "get",
    path: "/events/:id",
    summary: "Get an event, with each filter's verdict as it was then, and its deliveries",
    scopes: ["events:read"],
    allowsConfinedKey: true,
    answer: eventDetailsJson,
    async run(call) {
      const event = await findEvent(call);
      const { headers, traces, deliveries } = await call.records.details(event);
      const [headline = ""] = await call.records.headlines([event]);
      return {
        ...(await eventView(call, event, headline)),
        headers,
        trace: await mapInSteps(event.workspaceId, traces, traceAsJson),
        deliveries: await deliveryViews(call, deliveries),
      };
    },
  }),
  operation({
    method: "get",
    path: "/deliveries",
    summary: "List deliveries, newest first",
    scopes: ["events:read"],
    allowsConfinedKey: true,
    query: pageQuery.extend({
      eventId: z.string().optional(),
      destinationId: z.string().optional(),
      status: status.optional(),
    }),
    answer: pageOf(deliveryJson),
    async run(call) {
      const { items, total = 0 } = await call.records.deliveries(
        call.query,
        windowOf(call.query),
        true,
      );
      return asPage(await deliveryViews(call, items), total, call.query);
    },
  }),
  operation({
    method: "get",
    path: "/deliveries/:id",
    summary: "Get a delivery",
    scopes: ["events:read"],
    allowsConfinedKey: true,
    answer: deliveryJson,
    run: async (call) => deliveryView(call, await findDelivery(call)),
  }),
];

/** A misspelt filter would return all events. Other unknown parameters have always been ignored. */
function refuseMisspeltParameters(query: object): void {
  const names = Object.keys(eventQuery.shape);
  for (const given of Object.keys(query).filter((name) => !names.includes(name))) {
    const meant = names.find((name) => isTypoOf(given, name));
    if (meant) throw new UserError(`There is no parameter "${given}". Did you mean "${meant}"?`);
  }
}

function statusesWantedBy({
  outcome,
  deliveryStatus: worst,
}: z.output<typeof eventQuery>): Pick<EventQuery, "deliveryStatus" | "withoutStatuses"> {
  const any = status.safeParse(outcome === "posted" ? "sent" : outcome).data;
  if (any && worst)
    throw new UserError(
      `The outcome "${outcome}" is about deliveries too. Give only one of the two.`,
      undefined,
      ["deliveryStatus"],
    );
  if (!worst) return { deliveryStatus: any };
  return {
    deliveryStatus: worst,
    withoutStatuses: WORST_FIRST.slice(0, WORST_FIRST.indexOf(worst)),
  };
}

function spanOf(
  given: Partial<Record<"from" | "to", string | undefined>>,
): Record<"from" | "to", number | undefined> {
  const from = given.from ? Date.parse(given.from) : undefined;
  const to = given.to ? Date.parse(given.to) + (given.to.includes("T") ? 0 : DAY - 1) : undefined;
  if (from !== undefined && to !== undefined && from > to)
    throw new UserError("This is later than the end of the span. Swap the two.", undefined, [
      "from",
    ]);
  return { from, to };
}

export function errorOf({ error, answer }: Partial<Attempt> = {}): string | null {
  return answer ? `${error} Its answer: ${answer}` : (error ?? null);
}

export async function findEvent({ records, id }: Call): Promise<EventHead> {
  const event = await records.event(id);
  if (!event)
    throw new UserError(
      "There is no such event. It may be older than the retention period.",
      "NOT_FOUND",
    );
  return event;
}

export async function findDelivery({ records, id }: Call): Promise<StoredDelivery> {
  const delivery = await records.delivery(id);
  if (!delivery)
    throw new UserError(
      "There is no such delivery. It may be older than the retention period.",
      "NOT_FOUND",
    );
  return delivery;
}

export async function eventViews(
  call: Call,
  events: readonly EventHead[],
): Promise<z.input<typeof eventJson>[]> {
  const headlines = await call.records.headlines(events, Number.POSITIVE_INFINITY);
  return Promise.all(events.map((event, index) => eventView(call, event, headlines[index] ?? "")));
}

async function eventView(
  { records, sourceNameFor }: Call,
  event: EventHead,
  headline: string,
): Promise<z.input<typeof eventJson>> {
  const { id, sourceId, type, outcome, test = false } = event;
  const statuses = await records.statusesOf(event);
  const worst = WORST_FIRST.find((each) => statuses.includes(each));
  return {
    id,
    sourceId,
    sourceName: (await sourceNameFor(event)) ?? null,
    type,
    headline: plainText(headline),
    outcome,
    deliveryStatus: worst ?? null,
    test,
    receivedAt: iso(event.receivedAt),
    payload: new LazyJson(async (write) => {
      const wasFound = await records.withEvent(event, ({ json }) =>
        write(new RawJson(json)).then(() => true),
      );
      if (!wasFound) await write(null);
    }),
  };
}

function deliveryViews(
  call: Call,
  deliveries: readonly StoredDelivery[],
): Promise<z.input<typeof deliveryJson>[]> {
  return Promise.all(deliveries.map((delivery) => deliveryView(call, delivery)));
}

async function deliveryView(
  { withMessage, destinationFor }: Call,
  delivery: StoredDelivery,
): Promise<z.input<typeof deliveryJson>> {
  const {
    id,
    eventId,
    destinationId,
    routeId = null,
    filterId = null,
    status,
    attempts,
  } = delivery;
  const destination = await destinationFor(delivery);
  return {
    id,
    eventId,
    destinationId,
    destinationName: destination.name ?? null,
    routeId,
    filterId,
    status,
    error: errorOf(attempts.at(-1)),
    dueAt: iso(delivery.dueAt),
    messageUrl: delivery.posted ? messageUrl(delivery.workspaceId, delivery.posted) : null,
    attempts: attempts.map((attempt) => ({ at: iso(attempt.at), error: errorOf(attempt) })),
    body: new LazyJson((write) => withMessage(delivery, (message) => write(bodyAsJson(message)))),
    bodyKind: takesPayload(destination.type) ? "payload" : "message",
  };
}
