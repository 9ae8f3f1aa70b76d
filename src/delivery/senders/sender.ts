import type { Translator } from "../../languages/translator.js";
import type {
  Destination,
  DestinationOf,
  DestinationType,
} from "../../model/config/destination.js";
import type { Batch, QueueState } from "../../model/events/delivery.js";
import type { Packing } from "../batching/packing.js";
import type { SendResult } from "../retry/send-result.js";

/** Sends batches to one type of destination. */
export interface Sender<Target extends Destination = Destination> {
  /**
   * How to pack messages into a body. Without this method, a batch is a single delivery with no
   * body, and the sender loads the payload itself.
   */
  packingFor?(destination: Target, state: QueueState): Packing;
  /** Whether rejected requests count toward the limit at which Discord bans the relay's IP. */
  isDiscord?: boolean;
  /** While this is false the queue is idle, and that time does not count toward the retry limit. */
  isReachable?(destination: Target): boolean;
  /**
   * Makes one attempt, and throws only if storage fails before the request. The delivery worker
   * does the retrying. `t` writes the remark on a part of the message that has to be left out.
   */
  send(destination: Target, batch: Batch, workspaceId: string, t: Translator): Promise<SendResult>;
}

export type Senders = { readonly [Type in DestinationType]: Sender<DestinationOf<Type>> };
