import { bindingOperations } from "./bindings.js";
import { boardOperations } from "./boards.js";
import { controlOperations } from "./controls.js";
import type { Operation } from "./core/operation.js";
import { eventOperations } from "./events.js";
import { fileOperations } from "./files.js";
import { filterTrialOperation } from "./filter-trial.js";
import { incidentOperations } from "./incidents.js";
import { keyOperations } from "./keys.js";
import { namespaceOperation } from "./namespaces.js";
import { overviewOperations } from "./overview.js";
import { playerOperations } from "./players.js";
import { queueOperation } from "./queue.js";
import { removalOperations } from "./removals.js";
import { replayOperations } from "./replays.js";
import { resourceOperations } from "./resources.js";
import { sourceSetupOperations } from "./source-setup.js";
import { trialOperations } from "./trials.js";
import { undoOperations } from "./undo.js";

export const OPERATIONS: readonly Operation[] = [
  ...resourceOperations,
  ...sourceSetupOperations,
  ...removalOperations,
  ...bindingOperations,
  ...boardOperations,
  filterTrialOperation,
  ...trialOperations,
  ...eventOperations,
  ...incidentOperations,
  ...playerOperations,
  ...replayOperations,
  ...controlOperations,
  queueOperation,
  ...overviewOperations,
  ...keyOperations,
  ...fileOperations,
  namespaceOperation,
  ...undoOperations,
];
