import { z } from "zod";
import { SEVERITY } from "../../model/events/incident.js";
import { type Operation, operation } from "./core/operation.js";
import { asPage, pageOf, pageQuery, windowOf } from "./core/pagination.js";

export const incidentJson = z.object({
  id: z.string(),
  name: z.string(),
  state: z.string().describe("The sender's word, such as firing, down or open"),
  severity: z.enum(Object.keys(SEVERITY)),
  sourceId: z.string(),
  filterIds: z.array(z.string()),
  since: z.iso.datetime(),
  updatedAt: z.iso.datetime(),
  lastEventId: z.string(),
  acknowledged: z.object({ userId: z.string(), at: z.iso.datetime() }).nullable(),
  messages: z
    .array(z.object({ destinationId: z.string(), url: z.string() }))
    .describe("Links to its Discord messages; empty until it is posted"),
});

const iso = (time: number): string => new Date(time).toISOString();

export const incidentOperations: Operation[] = [
  operation({
    method: "get",
    path: "/incidents",
    summary: "List the open incidents, latest first",
    scopes: ["events:read"],
    allowsConfinedKey: true,
    query: pageQuery,
    answer: pageOf(incidentJson),
    async run({ openIncidents, query }) {
      const { items, total } = await openIncidents(windowOf(query));
      const data = items.map(({ state, since, updatedAt, acknowledged, ...incident }) => ({
        ...incident,
        state: state?.name ?? "open",
        severity:
          Object.entries(SEVERITY).find(([, level]) => level === state?.severity)?.[0] ?? "none",
        since: iso(since),
        updatedAt: iso(updatedAt),
        acknowledged: acknowledged ? { ...acknowledged, at: iso(acknowledged.at) } : null,
      }));
      return asPage(data, total, query);
    },
  }),
];
