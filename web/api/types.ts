import type { z } from "zod";
import type { ruleJson, traceJson } from "../../src/features/explain/as-json.js";
import type { bindingResultJson, catchAllsJson, feedsJson } from "../../src/http/api/bindings.js";
import type { standingsJson } from "../../src/http/api/boards.js";
import type {
  deliveryJson,
  eventDetailsJson,
  eventJson,
  eventPageJson,
} from "../../src/http/api/events.js";
import type { filterTrialJson } from "../../src/http/api/filter-trial.js";
import type { incidentJson } from "../../src/http/api/incidents.js";
import type { overviewJson, vocabularyJson } from "../../src/http/api/overview.js";
import type { listedPlayersJson } from "../../src/http/api/players.js";
import type { queueHealthJson, queueJson } from "../../src/http/api/queue.js";
import type { dependentsJson } from "../../src/http/api/removals.js";
import type { providersJson, setupJson } from "../../src/http/api/source-setup.js";
import type { sourceTrialJson } from "../../src/http/api/trials.js";
import type { undoneJson, undoPreviewJson } from "../../src/http/api/undo.js";
import type { Board as StoredBoard } from "../../src/model/config/board.js";
import type { Destination } from "../../src/model/config/destination.js";
import type { Filter as StoredFilter } from "../../src/model/config/filter.js";
import type { List as StoredList } from "../../src/model/config/list.js";
import type { Route } from "../../src/model/config/route.js";
import type { Schedule } from "../../src/model/config/schedule.js";
import type { Source as StoredSource } from "../../src/model/config/source.js";

export type { SessionInfo } from "../../src/http/api/core/sessions.js";
export type { Scope } from "../../src/model/config/api-key.js";
export type { Condition, Logic } from "../../src/model/config/condition.js";
export type { ButtonName, DiscordBody, Embed } from "../../src/model/events/message.js";
export type { Destination, Route };

type Versioned<Resource> = Resource & { etag: string };
export type ApiBoard = Versioned<StoredBoard>;
export type ApiFilter = Versioned<StoredFilter>;
export type ApiDestination = Versioned<Destination> & { token?: string };
export type ApiSchedule = Versioned<Schedule> & { nextRunAt?: string };
export type ApiList = Versioned<StoredList>;

export type ApiIncident = z.output<typeof incidentJson>;
export type ApiProvider = z.output<typeof providersJson>["data"][number];
export type ApiQueue = z.output<typeof queueJson>;
export type Dependents = z.output<typeof dependentsJson>;
export type EventPage = z.output<typeof eventPageJson>;
export type ListedPlayers = z.output<typeof listedPlayersJson>;
export type QueueHealth = z.output<typeof queueHealthJson>;
export type SourceSetup = z.output<typeof setupJson>;
export type CatchAlls = z.output<typeof catchAllsJson>;
export type ApiDelivery = z.output<typeof deliveryJson>;
export type Feeds = z.output<typeof feedsJson>;
export type Undone = z.output<typeof undoneJson>;
export type ApiUndoPreview = z.output<typeof undoPreviewJson>;
export type FilterTrial = z.output<typeof filterTrialJson>;
export type Overview = z.output<typeof overviewJson>;
export type Rebound = z.output<typeof bindingResultJson>;
export type ApiEvent = z.output<typeof eventJson>;
export type ApiRuleVerdict = z.output<typeof ruleJson>;
export type SourceTrial = z.output<typeof sourceTrialJson>;
export type Standings = z.output<typeof standingsJson>;
export type ApiEventDetails = z.output<typeof eventDetailsJson>;
export type ApiTrace = z.output<typeof traceJson>;
export type ApiVocabulary = z.output<typeof vocabularyJson>;

/** A response that may carry warnings for the user. */
export interface WithWarnings {
  warnings?: string[];
}

export interface ApiSource extends Versioned<StoredSource>, WithWarnings {
  /** Only in the response to a write. */
  setup?: SourceSetup;
  ingestUrl: string;
  hasSecret: boolean;
}

export interface ApiResources {
  sources: ApiSource;
  filters: ApiFilter;
  lists: ApiList;
  routes: Route;
  boards: ApiBoard;
  destinations: ApiDestination;
  schedules: ApiSchedule;
}

export interface ApiPage<Item> {
  data: Item[];
  pagination: { total: number; page: number; pageSize: number };
}
