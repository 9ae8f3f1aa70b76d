import type { Scenario } from "../scenario.js";
import { BIG_CONFIGURATION } from "./big-configuration.js";
import { BIG_REQUESTS } from "./big-requests.js";
import { COSTLY_FILTERS } from "./costly-filters.js";
import { MANY_DESTINATIONS } from "./many-destinations.js";
import { RAW_CONNECTIONS } from "./raw-connections.js";
import { READING_BACK } from "./reading-back.js";
import { REMOTE_PEERS } from "./remote-peers.js";
import { STRANGERS } from "./strangers.js";

export const SCENARIOS: Scenario[] = [
  ...STRANGERS,
  ...RAW_CONNECTIONS,
  ...BIG_REQUESTS,
  ...COSTLY_FILTERS,
  ...BIG_CONFIGURATION,
  ...MANY_DESTINATIONS,
  ...REMOTE_PEERS,
  ...READING_BACK,
];
