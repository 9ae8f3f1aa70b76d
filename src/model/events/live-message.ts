// A live message is a Discord message that Relay edits after posting it. Updates and contents are
// stored as JSON, so their field names are part of the format.
import type { Posted, QueueKey } from "./delivery.js";
import type { IncidentState } from "./incident.js";
import type { ButtonName, DiscordBody, Message } from "./message.js";

/** What a delivery changes about a live message. */
export interface LiveUpdate {
  /** Deliveries with the same key and destination share one message. */
  key: string;
  /** Orders the updates of one key. An update never replaces one with a higher number. */
  sequence: number;
  /** The update needs a new message and its ping, because an edit would notify nobody. */
  isNews: boolean;
  /**
   * The sequence number of the report that brought the news, if a mute or a cooldown held that back.
   * A message that shows that report already, through another filter, is only edited.
   */
  newsSequence?: number | undefined;
  /** The event did not get past the filter. It may edit a message, but may not start one. */
  isFollowUp?: boolean | undefined;
  isDeletion?: boolean | undefined;
  isTest?: boolean | undefined;
  /** False for a message that is only live because of its buttons, or because its sender edits it. */
  isIncident?: boolean | undefined;
  /** The key of the stored incident. Absent for a message that no later event can update. */
  storedKey?: string | undefined;
  sourceId: string;
  status?: IncidentStatus | undefined;
  /** The incident's name, for the title of a forum post. */
  name?: string | undefined;
  buttons: ButtonName[];
  /** The filters that the message is posted for. Reminders and the mute button go by them. */
  filterIds: string[];
  /** Hashes of what the message is about. The mute button mutes the first. */
  subjects: string[];
  /** The player whom the buttons are about. */
  player?: { id: string; name: string } | undefined;
}

export interface IncidentStatus extends Pick<IncidentState, "name" | "severity" | "isOver"> {
  /** Absent where the filter's own colour applies. */
  color?: string | undefined;
  since: number;
  endedAt?: number | undefined;
}

/** An event's message, to which the incident's status and the buttons are added. */
export interface Card {
  message: Message;
  update: LiveUpdate;
  /** The next request posts the card with its ping, even if an earlier message exists. */
  needsNewPost: boolean;
  /** The next edit ends the incident so long after its post that a reply has to say so. */
  needsEndReply?: boolean | undefined;
  acknowledged?: { userId: string; at: number } | undefined;
  /** The ids of the files that Discord's message has. An edit uploads files only if they differ. */
  shownFileIds?: string[] | undefined;
  /** How many reminders have followed the latest post. */
  reminders: number;
}

/** A body that is sent as it is, such as a board or a reminder. */
export interface FixedBody {
  body: DiscordBody;
  replyTo?: Posted | undefined;
  /** The body will never change, so the live message is forgotten once it is shown. */
  isFinal?: boolean | undefined;
  /** For a board's final standings: the round that they end. */
  endsRound?: string | undefined;
  /** For final standings: whom they rank, so that they are not posted after one of those was erased. */
  standingKeys?: string[] | undefined;
}

export interface LiveMessage extends QueueKey {
  key: string;
  content: Card | FixedBody;
  /** Rises with each change of the content. */
  version: number;
  /** Since when Discord's message is behind the content. Undefined while it is up to date. */
  dueAt: number | undefined;
  /** The pending delivery that is done once the content is shown. */
  deliveryId: string | undefined;
  /** Undefined until the message is posted, and for destinations that return no message id. */
  posted: (Posted & { at: number }) | undefined;
  /** Why Discord refused the latest content. */
  error: string | undefined;
  /** The time of the last post or reminder. Undefined if no reminder can follow. */
  alertedAt: number | undefined;
  updatedAt: number;
  expiresAt: number;
}

export type LiveAction = "post" | "edit" | "delete";

/** The part of a batch that says which live message it is for, and what it does to it. */
export interface LiveRequest {
  key: string;
  version: number;
  action: LiveAction;
  /** The message to edit or delete, or the message that a post replies to. */
  target?: Posted | undefined;
  /** The destination is a forum, so `target` is in a post of its own, which people may delete. */
  isInForum?: boolean | undefined;
  /** The files that the message is to have. Undefined if the request leaves them as they are. */
  fileIds?: string[] | undefined;
}

export function cardOf(live: LiveMessage | undefined): Card | undefined {
  return live && "update" in live.content ? live.content : undefined;
}

/** Whether the card shows an open incident that nobody has acknowledged. */
export function awaitsAction({ update, acknowledged }: Card): boolean {
  return update.isIncident === true && !update.status?.isOver && !acknowledged;
}

/** The request that would bring Discord up to date with the live message. */
export function actionFor(live: LiveMessage): LiveAction {
  const card = cardOf(live);
  if (!live.posted) return "post";
  if (card?.update.isDeletion) return "delete";
  return card?.needsNewPost ? "post" : "edit";
}

/** Returns the live message with new content, which its destination's queue will then show. */
export function withContent(
  live: LiveMessage,
  content: LiveMessage["content"],
  now: number,
): LiveMessage {
  return { ...live, content, version: live.version + 1, dueAt: live.dueAt ?? now, updatedAt: now };
}

export function newLiveMessage(
  { workspaceId, destinationId }: QueueKey,
  key: string,
  content: LiveMessage["content"],
  { now, expiresAt }: { now: number; expiresAt: number },
): LiveMessage {
  return {
    ...{ workspaceId, destinationId, key, content, expiresAt },
    version: 1,
    dueAt: now,
    updatedAt: now,
    deliveryId: undefined,
    posted: undefined,
    error: undefined,
    alertedAt: undefined,
  };
}

/** The key of the reminder that waits to be posted for a card. */
export function reminderKeyOf(key: string): string {
  return `${key} reminder`;
}
