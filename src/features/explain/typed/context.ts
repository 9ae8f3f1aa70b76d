import type { Policy } from "../../../config/validation/kind-rules.js";
import type { Workspace } from "../../../model/config/workspace.js";
import type { RecordReader } from "../records.js";

/** What a person's input is checked against: the configuration, and the events that have come. */
export interface TypingContext {
  readonly workspace: Workspace;
  policy: Policy;
  records: Pick<RecordReader, "vocabulary">;
}
