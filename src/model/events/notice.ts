import { z } from "zod";

/** One problem that Relay reports about itself, in plain text. */
export const noticeSchema = z.object({
  /** The notice says that the problem has ended. */
  isEnd: z.boolean(),
  /** The destinations or the source concerned. `channelId` is set if the channel still exists. */
  about: z.array(z.object({ name: z.string(), channelId: z.string().optional() })),
  /** The rest of the sentence, after the names in `about`. */
  says: z.string(),
});
export type Notice = z.output<typeof noticeSchema>;

/** What a moderator did. It is stored as the payload of an event. */
export const moderatorActionSchema = z.object({
  userId: z.string(),
  did: z.enum([
    "acknowledged",
    "muted",
    "unmuted",
    "watched",
    "unwatched",
    "hid",
    "unhid",
    "forgot",
  ]),
  /** Lets an erasure of the player find this record. */
  playerId: z.string().optional(),
  note: z.string().optional(),
  /** The incident or subject. Absent for a whole filter. */
  subject: z.string().optional(),
  filterNames: z.array(z.string()).optional(),
  duration: z.string().optional(),
  /** The message on which the button was pressed. */
  url: z.string().optional(),
});
export type ModeratorAction = z.output<typeof moderatorActionSchema>;
