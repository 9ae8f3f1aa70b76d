import type { Scenario } from "../scenario.js";
import { BIG_CONFIGURATION } from "./big-configuration.js";
import { BIG_REQUESTS } from "./big-requests.js";
import { COSTLY_FILTERS } from "./costly-filters.js";
import { MANY_DESTINATIONS } from "./many-destinations.js";
import { READING_BACK } from "./reading-back.js";
import { STRANGERS } from "./strangers.js";

export const SCENARIOS: Scenario[] = [
  ...STRANGERS,
  ...BIG_REQUESTS,
  ...COSTLY_FILTERS,
  ...BIG_CONFIGURATION,
  ...MANY_DESTINATIONS,
  ...READING_BACK,
];
