import type { Api } from "../support/api.js";

const KINDS = ["sources", "filters", "routes", "destinations", "transforms", "api-keys"];
const KINDS_SINCE_FORMAT_2 = ["lists", "boards", "schedules", "schemas"];
const CHANGES_WITH_EACH_RECORDING =
  /^(id|createdAt|updatedAt|lastUsedAt|ingestUrl|prefix|keyPrefix)$/;
const ID = /\b[a-z]{3}_[\da-z]{16}\b/g;

interface Named {
  id: string;
  name: string;
}

interface Story {
  sourceId: string;
  type: string;
  outcome: string;
  receivedAt: string;
  payload: unknown;
  trace: {
    name: string;
    result: string;
    rules: { field: string; operator: string; value: unknown; actual: unknown; passed: boolean }[];
  }[];
  deliveries: {
    destinationId: string;
    filterId: string | null;
    status: string;
    dueAt: string;
    body: unknown;
  }[];
}

export interface Survey {
  configuration: Record<string, object[]>;
  events: ReturnType<typeof summarize>[];
}

/** What the API shows of a workspace, with names for ids, so that it reads the same in each store. */
export async function survey(api: Api, kinds = KINDS, withEvents = true): Promise<Survey> {
  const list = async (path: string): Promise<Named[]> =>
    (await api.get(`/${path}?pageSize=100`)).data;

  const configuration: Record<string, Named[]> = {};
  for (const kind of kinds) configuration[kind] = await list(kind);
  const events = [];
  for (const { id } of withEvents ? (await list("events")).toReversed() : []) {
    events.push(summarize(await api.get(`/events/${id}`)));
  }

  const things = Object.values(configuration).flat();
  const nameOf = (id: string) => things.find((thing) => thing.id === id)?.name ?? id;
  const text = JSON.stringify({ configuration, events }, (key, value) =>
    CHANGES_WITH_EACH_RECORDING.test(key) ? undefined : value,
  );
  return JSON.parse(text.replace(ID, nameOf));
}

/** Every kind of resource that configuration format 2 has, without the events. */
export function surveyConfiguration(api: Api): Promise<Survey> {
  return survey(api, [...KINDS, ...KINDS_SINCE_FORMAT_2], false);
}

function summarize({ sourceId, type, outcome, receivedAt, payload, trace, deliveries }: Story) {
  return {
    event: `${type} from ${sourceId}: ${outcome}`,
    payload: JSON.stringify(payload),
    verdicts: trace.map(({ name, result, rules }) =>
      [
        `${name}: ${result}`,
        ...rules.map(
          ({ field, actual, operator, value, passed }) =>
            `${field} ${actual} ${operator} ${value} is ${passed}`,
        ),
      ].join("; "),
    ),
    deliveries: deliveries.map(({ destinationId, filterId, status, dueAt, body }) => ({
      to: destinationId,
      filter: filterId,
      status,
      delayHours: Math.round((Date.parse(dueAt) - Date.parse(receivedAt)) / 3_600_000),
      body: JSON.stringify(body).replaceAll(receivedAt, "when received"),
    })),
  };
}
