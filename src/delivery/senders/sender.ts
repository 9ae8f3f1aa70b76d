import type {
  Destination,
  DestinationOf,
  DestinationType,
} from "../../model/config/destination.js";
import type { Batch, QueueState } from "../../model/events/delivery.js";
import type { Packing } from "../batching/packing.js";
import type { SendResult } from "../retry/send-result.js";

export interface Sender<Target extends Destination = Destination> {
  /** Without it a parcel is one delivery and has no body: the sender fetches that itself. */
  packingFor?(destination: Target, queue: QueueState): Packing;
  /** Its refusals count toward the number at which Discord bans this whole installation. */
  isDiscord?: boolean;
  /** While this is false the lane rests, and no time counts against what waits in it. */
  isReachable?(destination: Target): boolean;
  /** Makes one attempt, and throws only if storage fails before it. Retrying is the lane's job. */
  send(destination: Target, batch: Batch, workspaceId: string): Promise<SendResult>;
}

export type Senders = { readonly [Type in DestinationType]: Sender<DestinationOf<Type>> };
