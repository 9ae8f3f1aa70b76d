import type { CompiledRoute } from "../matching/router.js";
import type { Delivery } from "../model/delivery.js";
import type { RelayEvent } from "../model/event.js";
import type { Source } from "../model/source.js";
import type { Workspace } from "../model/workspace.js";

export interface Match extends CompiledRoute {
  /** How many events the filter's cooldown held back since its last message. */
  heldBack?: number;
}

/** An event on its way through the stages of a commit, each of which fills in a part. */
export interface Entry {
  workspace: Workspace;
  source: Source;
  event: RelayEvent;
  matches: Match[];
  deliveries: Delivery[];
}
