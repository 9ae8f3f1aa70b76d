import type { Answer } from "../http.js";
import type { Stage } from "./stage.js";

/** Something heavy that one guild, or a stranger, does to the relay. */
export interface Scenario {
  /** Picks it on the command line. */
  name: string;
  title: string;
  /** The guild starts with a million stored kills, and a few failed deliveries before them. */
  hasHistory?: true;
  /** The other guild keeps running /relay status too. */
  asksStatus?: true;
  showsDisk?: true;
  /** Closing the connection counts as a refusal. */
  mayHangUp?: true;
  /** Done before the other guild's waits count. */
  prepare?(stage: Stage): Promise<unknown>;
  /** Returns the relay's answers. What the relay refuses to save is thrown, and ends it early. */
  load(stage: Stage): Promise<Answer[]>;
  /** Says what became of the accepted requests, or throws if that is not what they asked for. */
  check?(stage: Stage, accepted: Answer[]): Promise<string> | string;
}
