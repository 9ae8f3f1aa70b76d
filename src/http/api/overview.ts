import { z } from "zod";
import { OPERATOR_SPECS } from "../../engine/matching/operators.js";
import { plainText } from "../../engine/rendering/terminal.js";
import { makeSample } from "../../features/explain/sample.js";
import { HOUR, MINUTE } from "../../lib/duration.js";
import { clock } from "../../lib/time/clock.js";
import { OPERATORS } from "../../model/config/condition.js";
import { allDestinations } from "../../model/config/schedule.js";
import { type Operation, operation } from "./core/operation.js";
import { eventJson } from "./events.js";
import { queueHealthJson, queueHealthOf } from "./queue.js";

const RANGES = {
  "1h": { bucketMs: 2 * MINUTE, buckets: 30 },
  "24h": { bucketMs: HOUR, buckets: 24 },
  "7d": { bucketMs: 6 * HOUR, buckets: 28 },
};

const time = z.iso.datetime();
const iso = (at: number): string => new Date(at).toISOString();

export const overviewJson = z.object({
  sources: z.array(
    z.object({
      id: z.string(),
      name: z.string(),
      lastEvent: eventJson
        .pick({ id: true, type: true, headline: true, receivedAt: true })
        .nullable(),
      refusals: z.array(
        z.object({ status: z.number(), reason: z.string(), count: z.number(), lastAt: time }),
      ),
    }),
  ),
  destinations: z.array(queueHealthJson),
  activity: z.array(
    z.object({
      start: time,
      posted: z.number(),
      waiting: z.number(),
      failed: z.number(),
      skipped: z.number(),
      held: z.number().describe("Held back by a cooldown"),
      cancelled: z.number(),
    }),
  ),
});

export const vocabularyJson = z.object({
  types: z.array(
    z.object({
      type: z.string(),
      description: z.string().optional(),
      sample: z.unknown().optional(),
    }),
  ),
  sample: eventJson.pick({ type: true, payload: true }).describe("A typical event in this scope"),
  fields: z.array(z.string()),
  operators: z.array(z.object({ name: z.string(), reads: z.string(), takes: z.string() })),
});

export const overviewOperations: Operation[] = [
  operation({
    method: "get",
    path: "/overview",
    summary: "How each source and destination is doing, and events over time",
    scopes: ["events:read"],
    allowsConfinedKey: true,
    query: z.object({ range: z.enum(["1h", "24h", "7d"]).default("24h") }),
    answer: overviewJson,
    async run(call) {
      const { records, refusals, workspace, query } = call;
      const refused = await refusals();
      const queues = await records.queues();
      const { bucketMs, buckets } = RANGES[query.range];
      const start = (Math.floor(clock.now() / bucketMs) + 1 - buckets) * bucketMs;
      const activity = await records.activity({ start, bucketMs, buckets });

      const sources = workspace.sources.map(async ({ id, name }) => {
        const last = await records.latest({ sourceId: id });
        const [headline = ""] = last ? await records.headlines([last]) : [];
        return {
          id,
          name,
          lastEvent: last
            ? {
                id: last.id,
                type: last.type,
                headline: plainText(headline),
                receivedAt: iso(last.receivedAt),
              }
            : null,
          refusals: refused
            .filter(({ sourceId }) => sourceId === id)
            .map(({ status, reason, count, lastAt }) => ({
              status,
              reason,
              count,
              lastAt: iso(lastAt),
            })),
        };
      });
      const destinations = allDestinations(workspace).map((each) =>
        queueHealthOf(call, each, queues),
      );
      return {
        sources: await Promise.all(sources),
        destinations: await Promise.all(destinations),
        activity: activity.map((bucket) => ({ ...bucket, start: iso(bucket.start) })),
      };
    },
  }),
  operation({
    method: "get",
    path: "/vocabulary",
    summary:
      "The event types with their samples, the fields and the operators that a filter can use",
    scopes: ["events:read"],
    allowsConfinedKey: true,
    query: z.object({ sourceId: z.string().optional(), event: z.string().max(1000).optional() }),
    answer: vocabularyJson,
    async run({ records, query }) {
      const vocabulary = await records.vocabulary(query);
      const { types, documentedTypes, fields } = vocabulary;
      const { event } = makeSample(vocabulary);
      return {
        types: types.map((type) => {
          const { description, sample } = documentedTypes.find((each) => each.type === type) ?? {};
          return { type, description, sample };
        }),
        sample: { type: event.type, payload: event.payload },
        fields,
        operators: OPERATORS.map((name) => ({
          name,
          reads: OPERATOR_SPECS[name].holds,
          takes: OPERATOR_SPECS[name].takes,
        })),
      };
    },
  }),
];
